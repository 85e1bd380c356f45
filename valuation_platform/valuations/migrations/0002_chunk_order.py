from typing import Any

from django.db import migrations, models


def _store_archives_as_they_are(apps: Any, schema_editor: Any) -> None:
    """They are compressed already, and Postgres would spend long on trying again."""
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("ALTER TABLE valuations_chunk ALTER COLUMN tables SET STORAGE EXTERNAL")


class Migration(migrations.Migration):
    dependencies = [
        ("valuations", "0001_initial"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="chunk",
            options={"ordering": ("position", "pk")},
        ),
        migrations.AddField(
            model_name="chunk",
            name="is_suspect",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="chunk",
            name="position",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.RunPython(_store_archives_as_they_are, migrations.RunPython.noop),
    ]
