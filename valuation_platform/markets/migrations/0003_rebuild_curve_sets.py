from typing import Any

from django.db import migrations


def forget_curve_sets(apps: Any, schema_editor: Any) -> None:
    """They are built again, with their swap rates, when a market's page is next opened."""
    apps.get_model("markets", "CurveSet").objects.all().delete()


class Migration(migrations.Migration):
    dependencies = [("markets", "0002_standard_parameters")]
    operations = [migrations.RunPython(forget_curve_sets, migrations.RunPython.noop)]
