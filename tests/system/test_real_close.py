import pytest
from django.utils import timezone

from acts.models import Act
from billing.rules.hours import Month, kyiv_date
from tests import build, servers


@pytest.mark.django_db(transaction=True)
def test_file_loaded_by_command_reaches_the_consumer_through_redis_worker_and_smtp(tmp_path):
    month = Month.of(kyiv_date(timezone.now())) - 1
    contract = build.contract(first_day=month.first_day)
    person = build.member(contract.consumer).user
    build.rates()
    build.load_prices(month)
    file = tmp_path / "meter.csv"
    file.write_bytes(build.meter_file([contract.sites.get().eic], month).content)

    with servers.redis(tmp_path) as redis, servers.Mailbox().serving() as mailbox:
        real = {"REDIS_URL": redis, "EMAIL_URL": mailbox.url}
        with servers.celery("worker", "--concurrency=2", **real):
            servers.wait_until(contract.blockers.exists)
            done = servers.manage("load_meter", file, DATABASE_URL=servers.database_url(), **real)
            assert done.returncode == 0, done.stderr
            number = servers.wait_until(Act.objects.first).number
            [letter] = servers.wait_until(
                lambda: [one for one in mailbox.letters if number in one["Subject"]]
            )

    assert letter["To"] == person.email
    for kind in ("plain", "html"):
        assert Act.objects.get().get_absolute_url() in letter.get_body([kind]).get_content()
