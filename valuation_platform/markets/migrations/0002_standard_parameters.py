import hashlib
from typing import Any

from django.db import migrations

# A parameter that is left out has its default, and defaults never change.
XML = "<?xml version='1.0' encoding='UTF-8'?>\n<parameters version=\"1\"/>\n"


def add_standard_set(apps: Any, schema_editor: Any) -> None:
    standard = apps.get_model("markets", "ParameterSet").objects.create(name="Standard")
    standard.versions.create(number=1, xml=XML, sha256=hashlib.sha256(XML.encode()).hexdigest())


class Migration(migrations.Migration):
    dependencies = [("markets", "0001_initial")]
    operations = [migrations.RunPython(add_standard_set, migrations.RunPython.noop)]
