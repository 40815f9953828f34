import pytest

from billing.models import Role
from billing.rules.messages import Refusal
from portal.accounts import colleagues
from portal.models import ApiToken, Invitation
from tests import build
from tests.pages import text_of
from tests.portal.routes import sign_in_and_confirm

NOW = build.kyiv("2025-08-06 12:00")


@pytest.fixture
def signer(client):
    signer = build.member(build.contract().consumer)
    sign_in_and_confirm(client, signer.user)
    return signer


def invite(client, signer, email="new@example.test"):
    data = {"email": email, "full_name": "Нова Вигадана", "role": Role.VIEWER}
    return client.post(f"/cabinet/{signer.consumer.uuid}/people/invite/", data)


def test_session_left_open_hands_out_no_access(client, signer, today):
    today.move_to(build.kyiv("2025-08-06 13:00"))
    token = {"name": "Мій", "scopes": "acts"}
    assert "reauthenticate" in invite(client, signer).url
    assert (
        "reauthenticate" in client.post(f"/cabinet/{signer.consumer.uuid}/tokens/new/", token).url
    )
    assert (Invitation.objects.count(), ApiToken.objects.count()) == (0, 0)


def test_invitation_cannot_change_the_role_of_somebody_already_in(client, signer):
    assert "уже має доступ" in text_of(invite(client, signer, signer.user.email.upper()))


def test_only_the_latest_invitation_is_open_until_it_is_withdrawn(client, signer):
    invite(client, signer)
    invite(client, signer)
    [latest] = colleagues.open_invitations(signer.consumer, now=build.kyiv("2025-08-06 12:01"))
    address = f"/cabinet/{signer.consumer.uuid}/people/invitations/{latest.pk}/withdraw/"
    client.get(address)
    assert colleagues.open_invitations(signer.consumer, now=build.kyiv("2025-08-06 12:01"))
    client.post(address)
    assert not colleagues.open_invitations(signer.consumer, now=build.kyiv("2025-08-06 12:01"))


def test_a_consumer_is_never_left_without_a_signer(signer):
    other = build.member(signer.consumer)
    as_they_saw_it = signer.consumer.memberships.get(pk=other.pk)
    with pytest.raises(Refusal, match="your own access"):
        colleagues.remove(signer, by=signer, now=NOW)
    colleagues.remove(other, by=signer, now=NOW)
    with pytest.raises(Refusal, match="Only a signer"):
        colleagues.remove(signer, by=as_they_saw_it, now=NOW)
    assert signer.consumer.memberships.get() == signer
