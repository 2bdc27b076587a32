"""Tables laid out for kernels. Nothing here needs numba."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

WIDTH = 32
"""The columns in a block, which `mr_notebook.kernels.vectors` works on at once."""
FULL = 65535
"""The largest 16-bit amount."""

Singles = NDArray[np.float32]
Amounts = NDArray[np.uint16]
_CACHE_LINE = 64


def aligned_rows(count: int, columns: int, dtype: Any, block: int = WIDTH, *, fill: Any = None) -> Any:
    """A table padded to whole blocks of columns, starting on a cache line; unfilled by default."""
    width = -(-columns // block) * block
    size = np.dtype(dtype).itemsize
    memory = np.empty(count * width + _CACHE_LINE // size, dtype)
    skip = -memory.ctypes.data % _CACHE_LINE // size
    table = memory[skip : skip + count * width].reshape(count, width)
    if fill is not None:
        table[:] = fill
    return table


def padded(table: NDArray[Any], dtype: Any, fill: Any = 0) -> Any:
    """A copy of a table as `aligned_rows`, with ``fill`` in the extra columns."""
    columns = table.shape[1]
    rows = aligned_rows(len(table), columns, dtype)
    rows[:, :columns] = table
    rows[:, columns:] = fill
    return rows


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


def neighbours_together(distance: NDArray[Any], homes: NDArray[np.int64]) -> NDArray[np.int64]:
    """An order of the clients in which each block lives close together, found by halving."""
    if len(homes) <= WIDTH:
        return np.arange(len(homes))
    one_end = homes[np.minimum(distance[homes[0], homes], 1e200).argmax()]
    from_one = np.minimum(distance[one_end, homes], 1e100)
    from_other = np.minimum(distance[homes[from_one.argmax()], homes], 1e100)
    order = np.argsort(from_one**2 - from_other**2, kind="stable")
    halves = np.split(order, [-(-len(homes) // (2 * WIDTH)) * WIDTH])
    return np.concatenate([half[neighbours_together(distance, homes[half])] for half in halves])
