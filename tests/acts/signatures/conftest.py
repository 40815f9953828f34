import pytest

from acts.signatures.demo_authority import DemoAuthority
from tests.acts.signatures import kit, responders


@pytest.fixture(scope="package")
def authority():
    return DemoAuthority.create(now=kit.NOW)


@pytest.fixture(scope="package")
def key(authority):
    return kit.person(authority)


@pytest.fixture
def provider():
    with responders.provider(kit.NOW) as served:
        yield served
