"""A Django app that the fault tests add to real workers. It strikes at one trade, as files in TMPDIR tell it to."""

TARGET = "15"
