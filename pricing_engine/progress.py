"""Lets a caller follow a long valuation. The listener is local to a thread, and is called on that thread."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)
_span: ContextVar[tuple[float, float]] = ContextVar("span", default=(0.0, 1.0))


@contextmanager
def _holding(variable: ContextVar[Item], value: Item) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def reporting_to(listener: Callable[[float], None]) -> AbstractContextManager[None]:
    """The listener gets a share from 0 to 1 that never falls, many times a second. What it raises ends the work."""
    reached = 0.0

    def onward(share: float) -> None:
        nonlocal reached
        reached = max(reached, share)
        listener(reached)

    return _holding(_listener, onward)


def part(start: float, end: float) -> AbstractContextManager[None]:
    """The work inside is this stretch of the work around it."""
    return _holding(_span, (_in_whole(start), _in_whole(end)))


def counted(items: Iterable[Item], total: int) -> Iterator[Item]:
    for done, item in enumerate(items, 1):
        if listener := _listener.get():
            listener(_in_whole(done / total))
        yield item


def _in_whole(share: float) -> float:
    start, end = _span.get()
    return start + share * (end - start)
