"""Random numbers in batches: Sobol' points, laid on a Brownian bridge and shifted afresh for each batch.

Batches are independent and unbiased, so their spread gives the standard error. Each depends on the seed, its
purpose and its number alone, and never on the thread that draws it.
"""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.special import ndtri
from scipy.stats.qmc import Sobol

from pricing_engine.columns import Floats, Ints
from pricing_engine.errors import InputError
from pricing_engine.models.lmm import kernels

Result = TypeVar("Result")
_BITS = 30
_LARGEST_BATCH = 1024
_FEWEST_BATCHES = 16
_SOBOL_DIMENSIONS = 64
_THREADS = "PRICING_ENGINE_THREADS"


class Purpose(IntEnum):
    LEARNING = 0
    PRICING = 1
    OUTER = 2
    INNER = 3


class Draws(NamedTuple):
    seed: int
    purpose: Purpose
    batches: int
    size: int

    @classmethod
    def of(cls, seed: int, purpose: Purpose, paths: int) -> "Draws":
        """At least `paths`, in batches of a power of two. Learning needs no standard error, and so no small ones."""
        share = paths if purpose is Purpose.LEARNING else paths // _FEWEST_BATCHES
        size = min(_LARGEST_BATCH, 1 << (share.bit_length() - 1))
        return cls(seed, purpose, math.ceil(paths / size), size)

    @property
    def paths(self) -> int:
        return self.batches * self.size

    def normals(self, batch: int, lengths: Floats, factors: int) -> Floats:
        """Standard normals by step, factor and path. The steps' lengths only decide which get the best points."""
        needed, key = len(lengths) * factors, (self.seed, self.purpose.value, batch)
        points = _leading_points(key, self.size)[:needed]
        if needed > len(points):
            rest = np.random.default_rng([*key, 1]).standard_normal((needed - len(points), self.size))
            points = np.vstack([points, rest])
        out = np.empty((len(lengths), factors, self.size))
        kernels.bridge(points.reshape(out.shape), *_bridge_plan(tuple(lengths.tolist())), out)
        return out

    def each(self, work: Callable[[int], Result]) -> Iterator[Result]:
        """The result of each batch, in order."""
        pool = ThreadPoolExecutor(_thread_count())
        try:
            yield from pool.map(work, range(self.batches))
        finally:
            pool.shutdown(cancel_futures=True)


def standard_error(by_batch: Floats) -> Floats:
    error: Floats = by_batch.std(axis=0, ddof=1) / math.sqrt(len(by_batch))
    return error


def _thread_count() -> int:
    if stated := os.environ.get(_THREADS, "").strip():
        if not stated.isdecimal() or not int(stated):
            raise InputError(f"{_THREADS} is '{stated}'. Set it to a whole number of threads, from 1 up.")
        return int(stated)
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)


@cache
def _sobol_digits() -> Ints:
    points = Sobol(_SOBOL_DIMENSIONS, bits=_BITS, rng=np.random.default_rng(0)).random(_LARGEST_BATCH)
    return np.ascontiguousarray(points.T * 2**_BITS).astype(np.int64)


@lru_cache(maxsize=96)
def _leading_points(key: tuple[int, int, int], size: int) -> Floats:
    shift = np.random.default_rng([*key, 0]).integers(2**_BITS, size=(_SOBOL_DIMENSIONS, 1))
    points: Floats = ndtri(((_sobol_digits()[:, :size] ^ shift) + 0.5) / 2**_BITS)
    return points


@lru_cache(maxsize=256)
def _bridge_plan(lengths: tuple[float, ...]) -> tuple[Ints, Floats]:
    ends = np.append(0.0, np.cumsum(np.maximum(lengths, 1e-6)))
    plan, shares, spans = [(0, 0)], [(0.0, 1.0)], [(0, len(lengths))]
    for first, end in spans:
        if end - first > 1:
            middle = first + 1 + int(np.abs(ends[first + 1 : end] - (ends[first] + ends[end]) / 2).argmin())
            share = (ends[middle] - ends[first]) / (ends[end] - ends[first])
            plan.append((first, middle))
            shares.append((math.sqrt(share), math.sqrt(1 - share)))
            spans += [(first, middle), (middle, end)]
    return np.array(plan, np.int64), np.array(shares)
