"""The valuation-platform command: Django's commands, with `demo`, `serve`, `sweeper` and `backup` among them."""

import os
import sys

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command, execute_from_command_line
from django.db import connection

from pricing_engine import __version__

_USAGE = """Usage: valuation-platform COMMAND [--help]

  demo              Serve the platform, with invented clients and markets at first.
  createsuperuser   Make an admin.
  serve             Serve the platform with your own data.
  load_market       Load quotes, fixings and volatilities.
  backup, restore   Copy the database to a file, and back.
  changepassword    Set a user's password.
  samples           Write example files for pricing-engine.
  help              List every command, Django's too.

Data is kept in the folder VALUATION_DATA_DIR, by default ~/.valuation-platform."""


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "valuation_platform.settings")
    arguments = sys.argv[1:]
    if arguments in ([], ["-h"], ["--help"], ["--version"]):
        print(__version__ if arguments == ["--version"] else _USAGE)
        return
    try:
        if arguments[0] == "createsuperuser" and not {"-h", "--help"} & set(arguments):
            _make_tables()
        execute_from_command_line(sys.argv)
    except ImproperlyConfigured as error:
        sys.exit(str(error))


def _make_tables() -> None:
    """The first admin is made before the first start. A database that has tables is left to `serve` to upgrade."""
    django.setup()
    if not connection.introspection.table_names():
        call_command("migrate", verbosity=0)
