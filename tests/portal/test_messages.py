from datetime import date

import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Email
from portal import correspondence
from portal.admin.base import admin_url
from portal.models import Attachment, Thread
from tests import build
from tests.pages import text_of


@pytest.fixture
def member(client):
    member = build.member(build.contract().consumer)
    client.force_login(member.user)
    return member


def send(client, member, **changes):
    data = {"subject": "Лічильник", "text": "Мій текст"} | changes
    return client.post(f"/cabinet/{member.consumer.uuid}/messages/", data)


def test_deadline_runs_from_the_oldest_unanswered_message(client, member, today):
    send(client, member)
    thread = Thread.objects.get()
    assert thread.answer_by == date(2025, 9, 5)
    today.move_to(build.kyiv("2025-08-10 12:00"))
    client.post(thread.get_absolute_url(), {"text": "Ще раз"})
    assert Thread.objects.get().answer_by == date(2025, 9, 5)
    correspondence.answer(thread, text="Так", now=build.kyiv("2025-08-10 13:00"), by=build.staff())
    assert Thread.objects.get().answer_by is None
    client.post(thread.get_absolute_url(), {"text": "А ще"})
    assert Thread.objects.get().answer_by == date(2025, 9, 9)


def test_text_stays_text_and_a_file_is_only_a_download(client, member, mailoutbox):
    page = SimpleUploadedFile("page.html", b"<script>alert(1)</script>", "text/html")
    send(client, member, subject="Тема\r\nBcc: other@example.test", text="<b>", attachments=[page])
    build.deliver(build.kyiv("2025-08-06 13:00"))
    assert [letter.recipients() for letter in mailoutbox] == [
        [build.supplier().email],
        [member.user.email],
    ]
    assert "&lt;b&gt;" in client.get(Thread.objects.get().get_absolute_url()).text
    file = client.get(
        f"/cabinet/{member.consumer.uuid}/messages/files/{Attachment.objects.get().pk}/"
    )
    assert file["Content-Type"] == "application/octet-stream"
    assert file["Content-Disposition"].startswith("attachment")


@pytest.mark.parametrize(
    ("count", "size", "said"), [(4, 1, "щонайбільше 3"), (1, 6 * 2**20, "5 МБ")]
)
def test_files_that_are_refused_lose_no_text(client, member, count, size, said):
    files = [SimpleUploadedFile("a.jpg", b"x" * size) for _ in range(count)]
    response = send(client, member, attachments=files)
    assert said in response.context["form"].errors["attachments"][0]
    assert "Мій текст" in response.text
    assert not Thread.objects.exists()


def test_too_many_messages_leave_no_empty_thread(client, member, monkeypatch):
    monkeypatch.setattr(correspondence, "MOST_POSTS_A_DAY", 1)
    send(client, member)
    assert "Напишіть завтра" in text_of(send(client, member))
    assert Thread.objects.count() == 1


def test_declined_confirmations_do_not_come(client, member):
    client.post(f"/cabinet/{member.consumer.uuid}/letters/", {"wants_reminders": "on"})
    send(client, member)
    assert [letter.recipient for letter in Email.objects.all()] == [build.supplier().email]


def test_staff_who_may_only_read_cannot_answer(client, member, today):
    send(client, member)
    today.move_to(build.kyiv("2025-09-06 09:00"))
    reader, thread = build.staff(is_superuser=False), Thread.objects.get()
    reader.user_permissions.add(Permission.objects.get(codename="view_thread"))
    client.force_login(reader)
    assert "Лічильник" in client.get("/admin/portal/thread/?state=overdue").text
    assert "Мій текст" in client.get(admin_url(thread)).text
    assert client.post(admin_url(thread, "answer"), {"text": "Ні"}).status_code == 403
