"""The valuation-platform command: Django's commands, with `demo`, `serve` and `sweeper` among them."""

import os
import sys

from django.core.management import execute_from_command_line


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "valuation_platform.settings")
    execute_from_command_line(sys.argv)
