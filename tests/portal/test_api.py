import re

import pytest

from billing.models import AuditEvent
from portal.accounts import colleagues
from portal.api import tokens
from portal.models import ApiToken, Scope
from tests import build, needs, running_month


def token_of(member, scopes=Scope.values):
    return tokens.issue(member, name="Мій", scopes=scopes, now=build.ISSUED_AT)


@pytest.fixture
def call(client):
    return lambda path, token: client.get(
        f"/api/v1/{path}", headers={"Authorization": f"Bearer {token}"}
    )


@pytest.fixture
def member():
    return build.member(build.contract().consumer)


def test_figures_are_exact_strings_and_reading_them_is_not_receipt(call):
    act = build.act(is_mailed=False)
    running_month.load(act.settlement.contract, days=6)
    token = token_of(build.signer(act))
    [site] = call("sites", token).json()
    assert call("balance", token).json()["to_pay"][0]["amount"] == "1964.16"
    assert call("acts", token).json()[0]["balance"] == "1964.16"
    july = call(f"sites/{site['eic']}/hours/2025-07", token).json()
    assert (len(july["hours"]), july["is_estimate"]) == (744, False)
    assert july["hours"][12]["export_value"] == "3.600000"
    assert call(f"sites/{site['eic']}/hours/2025-08", token).json()["is_estimate"]
    prices = call(f"sites/{site['eic']}/prices", token).json()
    assert prices["now"] == {
        "starts_at": "2025-08-06T12:00:00+03:00",
        "day_ahead_price": "4.00000",
        "import_price": "8.00000",
        "export_price": "3.60000",
    }
    assert (len(prices["today"]), prices["tomorrow"]) == (24, [])
    act.refresh_from_db()
    assert act.received_at is None


def test_every_path_needs_a_token_and_its_scope(client, call, member):
    described = client.get("/api/v1/openapi.json").json()["paths"]
    assert {method for path in described.values() for method in path} == {"get"}
    client.force_login(member.user)
    only = {scope: token_of(member, [scope]) for scope in Scope.values}
    opened = {}
    for path in (path.removeprefix("/api/v1/") for path in described):
        filled = path.format(eic="none", month="2025-07")
        assert client.get(f"/api/v1/{filled}").status_code == 401
        opened[path] = {scope for scope in only if call(filled, only[scope]).status_code != 403}
    assert opened == {
        "sites": {"hours", "prices"},
        "sites/{eic}/hours/{month}": {"hours"},
        "sites/{eic}/prices": {"prices"},
        "balance": {"balance"},
        "acts": {"acts"},
    }
    manual = (needs.ROOT / "docs/api.md").read_text()
    assert set(re.findall(r"^\| `/(\S+)`", manual, re.MULTILINE)) == opened.keys()


def test_token_opens_one_consumer_even_if_its_owner_has_two(call, member):
    theirs = build.ready()
    running_month.load(theirs)
    build.member(theirs.consumer, user=member.user)
    token, eic = token_of(member), theirs.sites.get().eic
    assert call(f"sites/{eic}/hours/2025-08", token).status_code == 404
    assert call(f"sites/{eic}/prices", token).status_code == 404


@pytest.mark.parametrize("path", ["sites/x/hours/2025-13", "acts?offset=-1"])
def test_bad_input_is_named(call, member, path):
    response = call(path, token_of(member))
    assert response.status_code == 422
    assert re.search("2025-13|offset", response.text)


@pytest.mark.parametrize("how", ["revoked", "removed", "deactivated"])
def test_token_is_kept_only_as_a_hash_and_can_be_ended(call, member, how):
    token = token_of(member)
    assert token not in str([*ApiToken.objects.values(), *AuditEvent.objects.values()])
    assert call("balance", token).status_code == 200
    if how == "revoked":
        tokens.revoke(ApiToken.objects.get(), now=build.ISSUED_AT)
    elif how == "removed":
        colleagues.remove(member, by=build.member(member.consumer), now=build.ISSUED_AT)
    else:
        member.user.is_active = False
        member.user.save()
    assert call("balance", token).status_code == 401


def test_a_persons_tokens_share_sixty_requests_a_minute(call, member):
    first, second = token_of(member), token_of(member)
    assert {call("sites", first).status_code for _ in range(60)} == {200}
    refused = call("sites", second)
    assert refused.status_code == 429
    assert 0 < int(refused["Retry-After"]) <= 60
    assert call("sites", token_of(build.member(member.consumer))).status_code == 200
