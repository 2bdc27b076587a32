"""What both families of kernels share: decorators and a random generator."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba.core.types import unliteral
from numpy.typing import NDArray

from mr_notebook.jit import kernel


def step(function: Callable[..., Any], **options: Any) -> Any:
    """A kernel that allocates nothing; counting references to its arrays would triple its time.

    Two things shorten the first compile. A kernel whose name starts with an underscore gets no entry from
    Python, so only other kernels may call it. And a constant argument does not get a version of its own.
    """
    private = function.__name__.startswith("_")
    compiled = kernel(function, _nrt=False, fastmath=True, no_cpython_wrapper=private, **options)
    if typed := getattr(compiled, "get_call_template", None):  # absent under NUMBA_DISABLE_JIT
        compiled.get_call_template = lambda args, named: typed(tuple(map(unliteral, args)), named)
    return compiled


inline = partial(step, forceinline=True)

Dice = NDArray[np.uint64]
"""The one-number state of a generator, so that each thread has its own repeatable stream."""


@inline
def _bits(dice: Dice) -> int:
    """32 bits from the top of a 64-bit linear congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(dice[0] >> np.uint64(32))  # type: ignore[return-value]


@inline
def below(dice: Dice, limit: int) -> int:
    """A whole number from 0 up to, but not including, ``limit``."""
    return (_bits(dice) * limit) >> 32


@inline
def mostly_low(dice: Dice, limit: int) -> int:
    """Like `below`, but favouring the start of a list of neighbours."""
    return below(dice, below(dice, limit) + 1)


@inline
def chance(dice: Dice) -> float:
    """A number strictly between 0 and 1."""
    return (_bits(dice) + 0.5) / 4294967296.0


def nearest(table: NDArray[np.floating], count: int) -> NDArray[np.int32]:
    """For each row, the columns of its ``count`` smallest entries, smallest first."""
    count = min(count, table.shape[1])
    found = np.empty((len(table), count), dtype=np.int32)
    for first in range(0, len(table) if count else 0, 512):  # in blocks, to bound the memory
        block = table[first : first + 512]
        some = np.argpartition(block, count - 1, axis=1)[:, :count]
        order = np.argsort(np.take_along_axis(block, some, axis=1), axis=1, kind="stable")
        found[first : first + 512] = np.take_along_axis(some, order, axis=1)
    return found
