"""How long each cabinet page takes with a year of history. It runs only when named:

pytest tests/portal/benchmark_cabinet.py -s
"""

import sys
import time

from django.template import Template

from tests.portal.routes import cabinet_routes, consumer_with_everything, sign_in_and_confirm, url
from tests.portal.test_query_counts import contract_with_history


def test_every_page_with_a_year_of_history(client, monkeypatch):
    # Tests copy the context of every template that is drawn, which a server does not.
    monkeypatch.setattr(Template, "_render", lambda self, context: self.nodelist.render(context))
    user, values = consumer_with_everything(contract_with_history(12))
    sign_in_and_confirm(client, user)
    for name, keys in cabinet_routes():
        wall, cpu = [], []
        for _run in range(5):
            began = time.perf_counter(), time.process_time()
            assert client.get(url(name, keys, values)).status_code < 400
            wall.append(time.perf_counter() - began[0])
            cpu.append(time.process_time() - began[1])
        sys.stdout.write(f"{name:26}{1000 * min(wall):6.0f} ms, {1000 * min(cpu):4.0f} of Python\n")
