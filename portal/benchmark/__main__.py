"""What runs inside the scratch installation. Start it with `manage.py benchmark`."""

import json
import sys

import django
from django.conf import settings

from portal.benchmark.scratch import RESULT_FILE

if __name__ == "__main__":
    if settings.SETTINGS_MODULE != "portal.benchmark.settings":
        sys.exit(__doc__)
    django.setup()

    from portal.benchmark.runs import run

    (settings.DATA_DIR / RESULT_FILE).write_text(json.dumps(run(**json.loads(sys.argv[1]))))
