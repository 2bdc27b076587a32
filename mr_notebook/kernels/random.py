"""Random numbers inside kernels, from a 64-bit linear congruential generator."""

import numpy as np
from numpy.typing import NDArray

from mr_notebook.kernels.decorators import inline

RandomState = NDArray[np.uint64]
"""A generator's state, as an array of one number, so that each thread has its own repeatable stream."""


def random_state(rng: np.random.Generator) -> RandomState:
    """A new state, seeded from one of NumPy's generators."""
    return rng.integers(1 << 63, size=1, dtype=np.uint64)


@inline
def _next_bits(state: RandomState) -> int:
    """The top 32 bits of the next state, which are the most random."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(32))  # type: ignore[return-value]


@inline
def random_below(state: RandomState, limit: int) -> int:
    """A whole number from 0 up to, but not including, ``limit``."""
    return (_next_bits(state) * limit) >> 32


@inline
def random_rank(state: RandomState, limit: int) -> int:
    """Like `random_below`, but favouring the start of a sorted list."""
    return random_below(state, random_below(state, limit) + 1)


@inline
def random_uniform(state: RandomState) -> float:
    """A number strictly between 0 and 1."""
    return (_next_bits(state) + 0.5) / 4294967296.0
