"""How kernels are compiled: cached on disk, and running without the GIL."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from numba import njit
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
