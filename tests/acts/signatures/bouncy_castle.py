"""An independent implementation to hold ours against."""

import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests import needs

JAR = Path("/usr/share/java/bcprov.jar")


@contextmanager
def running():
    """Yields `ask(question, argument, data)`. See Oracle.java for the questions."""
    needs.program("javac", package="default-jdk-headless")
    if not JAR.exists():
        needs.missing("BouncyCastle is not installed: sudo apt-get install libbcprov-java")
    source = Path(__file__).with_name("Oracle.java")
    command = ["java", "-XX:TieredStopAtLevel=1", "-cp", JAR, source]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as java:

        def ask(question, argument, data):
            print(question, argument, data.hex(), file=java.stdin, flush=True)
            return java.stdout.readline().strip()

        yield ask
