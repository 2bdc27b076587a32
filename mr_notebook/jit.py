"""How kernels are compiled: cached on disk, and running without the GIL."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from numba import njit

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
