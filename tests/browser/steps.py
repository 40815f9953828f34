import re


def link_in(letter):
    return re.search(r"http://\S+", letter.body)[0]


def press(page, name):
    named = {"name": name, "exact": True}
    page.get_by_role("button", **named).or_(page.get_by_role("link", **named)).first.click()


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def upload(page, kind, source):
    page.goto("/admin/billing/import/add/")
    page.select_option("[name=kind]", kind)
    file = {"name": source.name, "mimeType": "text/csv", "buffer": source.content}
    page.set_input_files("[name=file]", file)
    press(page, "Прочитати файл")
    press(page, "Застосувати")
