"""What some tests need from the machine. Without it they are skipped, except in CI."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def shared(path):
    """A file among the worked cases and real data, which lie beside the checkout."""
    found = ROOT.parent / "shared" / path
    if not found.exists():
        missing(f"../shared/{path} is absent: put the folder of cases and data beside the checkout")
    return found


def program(*names, package):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or missing(f"{names[0]} is not installed: sudo apt-get install {package}")
