import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from tests import needs, servers

THAT_DAY = "--at=2024-03-04T14:00"


def path(name):
    return str(needs.shared(f"data/signatures/{name}"))


def run(file, *options, roots="czo-test/test-ca-list.p7b"):
    out, error = StringIO(), None
    try:
        call_command("verify_signature", path(file), f"--roots={path(roots)}", *options, stdout=out)
    except CommandError as failure:
        error = str(failure)
    return out.getvalue(), error


def summary(output):
    result = json.loads(output)
    return result["intact"], result["trusted"], result["revocation"], len(result["signers"])


def test_needs_no_database():
    done = servers.manage(
        "verify_signature",
        path("czo-test/gost-xlong-full.p7s"),
        f"--document={path('czo-test/test.txt')}",
        f"--roots={path('czo-test/test-ca-list.p7b')}",
        "--json",
        DATABASE_URL=f"postgres://nobody@127.0.0.1:{servers.free_port()}/none",
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert summary(done.stdout) == (True, True, "good", 1)


def test_text_and_a_time_in_kyiv():
    output, error = run("czo-test/gost-bes.p7s", THAT_DAY)
    assert error is None
    assert output.startswith("intact: yes\ntrusted: yes\nrevocation: unknown\nsigners: 1\n")
    assert "ТЕСТ Тестовий Тест Тестович" in output
    assert "judged at 2024-03-04T14:00:00+02:00" in output


def test_answers_also_when_the_answer_is_no():
    example = "czo-test/gost-bes.p7s"
    output, error = run(example, THAT_DAY, "--json", roots="ca/czo-root-2020.cer")
    assert (summary(output), "unknown authority" in error) == ((True, False, "unknown", 1), True)
    output, error = run(example, THAT_DAY, "--json", f"--document={path('keys/Key-6.dat')}")
    assert (summary(output), "another document" in error) == ((False, True, "unknown", 1), True)
    output, error = run("czo-test/test.txt", "--json")
    assert (summary(output), "damaged" in error) == ((False, False, "unknown", 0), True)


@pytest.mark.parametrize(
    ("options", "roots", "words"),
    [
        (["--at=yesterday"], "ca/czo-root-2020.cer", "is not a time like"),
        (["--document=absent.pdf"], "ca/czo-root-2020.cer", "absent.pdf: the file cannot be"),
        ([], "czo-test/test.txt", "test.txt: No certificate can be read"),
        ([], "ca/czo-root-2005-other-curve.cer", "unsupported curve"),
    ],
)
def test_bad_input_is_named(options, roots, words):
    assert words in run("czo-test/gost-bes.p7s", *options, roots=roots)[1]
