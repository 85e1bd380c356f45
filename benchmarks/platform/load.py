"""Fifty signed-in users browse while a large run goes on. It ends by itself, and any error ends the benchmark."""

import random
import statistics
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from benchmarks.platform.visitor import Visitor

_SECONDS, _MOST_PAGES, _PAUSE_SECONDS = 20, 20, (1.0, 4.0)


def browse(users: Sequence[Visitor], pages: Sequence[str]) -> str:
    deadline = time.monotonic() + _SECONDS

    def as_one_user(number: int) -> list[float]:
        draw, times = random.Random(number), []
        for _ in range(_MOST_PAGES):
            time.sleep(draw.uniform(*_PAUSE_SECONDS))
            if (start := time.monotonic()) > deadline:
                break
            users[number].get(draw.choice(pages))
            times.append(time.monotonic() - start)
        return times

    with ThreadPoolExecutor(len(users)) as pool:
        times = [taken for own in pool.map(as_one_user, range(len(users))) for taken in own]
    waits = f"median {statistics.median(times):.2f} s, 95th percentile {statistics.quantiles(times, n=20)[-1]:.2f} s"
    return f"{len(users)} users opened {len(times)} pages in {_SECONDS} s with no error: {waits}"
