"""How kernels are compiled: cached on disk, and running without the GIL."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numba import extending, njit
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function | None = None, **options: Any) -> Any:
    """Compile with numba, as ``@kernel`` or ``@kernel(**options)``.

    The cache is keyed by CPU, so another machine compiles again. It does not notice an edit to a kernel in
    another file: after one, delete the ``*.nbi`` files of its callers.
    """
    if function is None:
        return partial(kernel, **options)
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # no folder can be written to
        return njit(**options)(function)


inline = kernel(_nrt=False, forceinline=True)
"""For a small helper that allocates nothing; counting references to its arrays would triple its time."""

intrinsic: Any = extending.intrinsic
"""numba's own, whose type hints would make callers pass the typing context."""


def aligned_rows(count: int, columns: int, dtype: Any, block: int) -> Any:
    """An unfilled table, padded to whole blocks of columns that start on a cache line."""
    width, size = -(-columns // block) * block, np.dtype(dtype).itemsize
    memory = np.empty(count * width + 64 // size, dtype)
    skip = -memory.ctypes.data % 64 // size
    return memory[skip : skip + count * width].reshape(count, width)


def block_address(
    context: Any, builder: Any, kind: Any, vector: Any, table: Any, row: Any, column: Any
) -> Any:
    """For an intrinsic: a pointer to the vector that starts at a table's row and column."""
    array = context.make_array(kind)(context, builder, table)
    offset = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), column)
    return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())


class _FirstCompile(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self.announce, self.began = announce, 0.0

    def on_start(self, _: Any) -> None:
        if not self.began:
            self.began = time.perf_counter()
            self.announce()

    def on_end(self, _: Any) -> None:
        pass


def compiling_time(work: Callable[[], None], announce: Callable[[], None]) -> float:
    """Do some work and return the seconds from its first compilation on; 0 if the cache had everything."""
    listener = _FirstCompile(announce)
    with event.install_listener("numba:compile", listener):
        work()
    return time.perf_counter() - listener.began if listener.began else 0.0
