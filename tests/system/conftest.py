import pytest

from tests import servers
from tests.system.installation import Installation


@pytest.fixture
def site(transactional_db, tmp_path):
    with servers.redis(tmp_path) as redis_url, Installation(tmp_path, redis_url) as installation:
        yield installation
