import json
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import check_password
from django.db import migrations, models


def _flag_demo_users(apps: Any, schema_editor: Any) -> None:
    file = Path(settings.DATA_DIR, "demo-passwords.json")
    passwords = json.loads(file.read_text()) if file.exists() else {}
    for user in apps.get_model("accounts", "User").objects.filter(username__in=passwords):
        user.is_demo = check_password(passwords[user.username], user.password)
        user.save(update_fields=["is_demo"])


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="user",
            name="is_demo",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="user",
            name="reset_mailed_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.RunPython(_flag_demo_users, migrations.RunPython.noop),
    ]
