import time

import pytest

from acts.signatures import HttpFetcher
from acts.signatures.errors import Unreachable
from acts.signatures.fetching import Query
from tests import servers
from tests.acts.signatures.responders import serving


def drip(pause, count):
    for _ in range(count):
        time.sleep(pause)
        yield b"."


def answer(path, body):
    return {
        "/echo": (200, {}, [body]),
        "/moved": (301, {"Location": "/echo"}, []),
        "/loop": (302, {"Location": "/loop"}, []),
        "/large": (200, {}, [bytes(1001)]),
        "/silent": (200, {}, drip(0.3, 1)),
        "/slow": (200, {}, drip(0.01, 50)),
    }[path]


@pytest.fixture(scope="module")
def url():
    with serving(answer) as url:
        yield url


def test_question_survives_a_move_on_the_same_host(url):
    assert HttpFetcher()(f"{url}/moved", Query("text/plain", b"question")) == b"question"


def test_move_to_another_host_is_not_followed(url):
    elsewhere = url.replace("127.0.0.1", "localhost") + "/echo"
    with (
        serving(lambda *_: (302, {"Location": elsewhere}, [])) as moved,
        pytest.raises(Unreachable, match="HTTP 302"),
    ):
        HttpFetcher()(moved)


@pytest.mark.parametrize(
    ("path", "limits", "words"),
    [
        ("/loop", {}, "HTTP 302"),
        ("/large", {"max_download_bytes": 1000}, "too large"),
        ("/silent", {"timeout": 0.05}, "timed out"),
        ("/slow", {"deadline": 0.1}, "too slow"),
    ],
)
def test_limits(url, path, limits, words):
    with pytest.raises(Unreachable, match=words):
        HttpFetcher(**limits)(url + path)


@pytest.mark.parametrize(
    "address", ["http://127.0.0.1:{}/", "ldap://127.0.0.1:{}/", "urn:a:{}", ""]
)
def test_dead_or_foreign_address(address):
    with pytest.raises(Unreachable):
        HttpFetcher()(address.format(servers.free_port()))
