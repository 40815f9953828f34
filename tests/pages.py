import html

from django.utils.html import strip_tags

from portal.admin.rows_field import RowsField


def text_of(response):
    """What a page says, with single plain spaces."""
    return " ".join(html.unescape(strip_tags(response.text.replace("<", " <"))).split())


def form_data(response):
    """What an admin page would send if it were saved untouched."""
    forms = [response.context["adminform"].form]
    for inline in response.context.get("inline_admin_formsets", ()):
        forms += [inline.formset.management_form, *inline.formset.forms]
    values = dict(pair for form in forms for field in form for pair in inputs(field))
    return {
        name: value for name, value in values.items() if value is not None and value is not False
    }


def inputs(field):
    if not isinstance(field.field, RowsField):
        return [(field.html_name, field.value())]
    rows = [field.value()] if isinstance(field.value(), dict) else field.value() or []
    return [(f"{field.name}-{n}-{key}", row[key]) for n, row in enumerate(rows) for key in row]
