"""Warnings, refusals and exit statuses."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import typer

from pricing_engine.errors import InputError

SOME_FAILED, UNUSABLE_INPUT = 1, 2
_MESSAGES_SHOWN = 20


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(UNUSABLE_INPUT) from None


def warn(messages: Sequence[str]) -> None:
    for message in messages[:_MESSAGES_SHOWN]:
        typer.echo(message, err=True)
    if len(messages) > _MESSAGES_SHOWN:
        typer.echo(f"... and {len(messages) - _MESSAGES_SHOWN} more.", err=True)
