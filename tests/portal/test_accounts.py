import re
from datetime import timedelta

import pytest
from allauth.mfa.totp.internal import auth as totp
from django.urls import reverse
from django.utils import timezone

from billing.models import AuditEvent, Membership
from portal.accounts import invitations
from portal.models import Invitation, User
from tests import build
from tests.portal.routes import sign_in_and_confirm

NEW_PASSWORD = {"new_password1": build.PASSWORD, "new_password2": build.PASSWORD}


@pytest.fixture
def invite(mailoutbox):
    def invite(email):
        invitation = Invitation(consumer=build.consumer(), email=email, full_name="Іван Вигаданий")
        invitations.send(invitation, by=None, now=timezone.now())
        build.deliver(timezone.now())
        return re.search(r"/invitation/\S+", mailoutbox[-1].body)[0]

    return invite


def sign_in(client, email, password=build.PASSWORD):
    return client.post(reverse("account_login"), {"login": email, "password": password})


def test_invitation_makes_a_login_and_works_once(client, invite):
    link = invite("New@Example.test")
    response = client.post(link, NEW_PASSWORD, follow=True)
    assert response.resolver_match.view_name == "cabinet:overview"
    assert Membership.objects.get().user.email == "new@example.test"
    assert client.get(link).status_code == 404


def test_invitation_expires(client, invite, today):
    link = invite("new@example.test")
    today.shift(timedelta(days=15))
    assert client.post(link, NEW_PASSWORD).status_code == 404


def test_invitation_cannot_set_the_password_of_an_existing_login(client, invite):
    user = build.member(build.consumer()).user
    link = invite(user.email)
    assert client.post(link, NEW_PASSWORD).url.startswith(reverse("account_login"))
    client.force_login(user)
    client.post(link)
    assert user.memberships.count() == 2


def test_invitation_is_no_use_to_another_login(client, invite):
    user = build.member(build.consumer()).user
    client.force_login(user)
    client.post(invite("new@example.test"))
    assert user.memberships.count() == 1


def test_nobody_signs_up_uninvited(client):
    data = {"email": "a@example.test", "password1": build.PASSWORD, "password2": build.PASSWORD}
    client.post(reverse("account_signup"), data)
    assert not User.objects.exists()


def test_admin_has_no_login_form_of_its_own(client):
    user = build.staff()
    response = client.post("/admin/login/", {"username": user.email, "password": build.PASSWORD})
    assert response.url.startswith(reverse("account_login"))
    assert "_auth_user_id" not in client.session


def test_guessing_passwords_is_rate_limited(client):
    user = build.staff()
    for _attempt in range(6):
        sign_in(client, user.email, "a wrong guess")
    sign_in(client, user.email)
    assert "_auth_user_id" not in client.session


def test_staff_need_a_second_factor_where_the_settings_say_so(client, settings):
    settings.STAFF_NEED_MFA, user = True, build.staff()
    client.force_login(user)
    assert client.get("/admin/", follow=True).resolver_match.url_name == "mfa_index"
    totp.TOTP.activate(user, totp.generate_totp_secret())
    assert client.get("/admin/").status_code == 200
    client.logout()
    assert sign_in(client, user.email).url == reverse("mfa_authenticate")


def test_demo_login_opens_nothing_outside_the_demo(client):
    sign_in(client, invitations.create_login("staff@demo.invalid", build.PASSWORD).email)
    assert "_auth_user_id" not in client.session


def test_password_reset_goes_through_the_outbox_and_is_audited(client, mailoutbox):
    user = build.staff()
    client.post(reverse("account_reset_password"), {"email": user.email})
    build.deliver(timezone.now())
    form = client.get(re.search(r"/accounts/password/reset/key/\S+", mailoutbox[0].body)[0]).url
    client.post(form, {"password1": "another long one", "password2": "another long one"})
    assert AuditEvent.objects.get(action="password changed").actor == user


def test_english_is_a_switch_that_leads_nowhere_else(client):
    assert 'lang="uk"' in client.get("/accounts/login/", headers={"Accept-Language": "en"}).text
    switched = client.post("/language/", {"language": "en", "next": "https://elsewhere.invalid/"})
    assert switched.url == "/"
    assert "Your electricity account" in client.get("/accounts/login/").text


def test_account_pages_are_in_plain_ukrainian_with_no_inline_style(client, mailoutbox):
    pages = [client.get(f"/accounts/{path}/") for path in ("login", "password/reset", "inactive")]
    sign_in_and_confirm(client, build.member(build.consumer()).user)
    client.post("/accounts/email/", {"email": "new@example.test", "action_add": ""})
    build.deliver(build.kyiv("2025-08-06 13:00"))
    paths = ["email", "password/change", "2fa", "logout", "reauthenticate"]
    pages += [client.get(f"/accounts/{path}/") for path in paths]
    pages.append(client.get(re.search(r"http://\S+", mailoutbox[-1].body)[0]))
    for page in pages:
        assert page.status_code == 200
        assert "style=" not in page.text
        main = re.sub(r"<[^>]+>", "|", page.text.partition("<main")[2].partition("</main")[0])
        assert not re.search(r"[а-яії] [А-ЯІЇ][а-яії]|[a-z]{2} [a-z]{2}", main), main
