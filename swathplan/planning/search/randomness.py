"""Seeded random numbers: a NumPy generator for Python, and a stream of one integer for compiled loops."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel

Stream = NDArray[np.uint64]


def generator(*seeds: int) -> np.random.Generator:
    return np.random.default_rng([seed % 2**64 for seed in seeds])


def turns(size: int, count: int, rng: np.random.Generator) -> Iterator[NDArray[np.int64]]:
    """Sweeps over `range(size)`, each in a new order, dealt `count` at a time."""
    waiting = np.zeros(0, np.int64)
    while True:
        waiting = np.concatenate(
            [waiting, *(rng.permutation(size) for _ in range(len(waiting), count, size))]
        )
        yield waiting[:count]
        waiting = waiting[count:]


def stream_of(*seeds: int) -> Stream:
    return generator(*seeds).integers(2**64, size=1, dtype=np.uint64)


@kernel
def uniform(stream: Stream) -> float:
    """In [0, 1), by SplitMix64."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@kernel
def below(stream: Stream, count: int) -> int:
    return int(uniform(stream) * count)
