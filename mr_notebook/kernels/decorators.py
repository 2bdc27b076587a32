"""Mark a function as a kernel: compiled on first use, cached on disk, and run without the GIL.

A kernel may call other kernels, and the functions of `mr_notebook.model.timing`. It allocates nothing unless
it says so, because counting references to its arrays would triple its time.
"""

from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from types import FunctionType
from typing import Any


class Kernel:
    """A function that numba compiles when it is first called. ``py_func`` is the plain Python one."""

    def __init__(self, function: Callable[..., Any], *, allocates: bool, fast: bool, inlined: bool) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self.allocates = allocates
        self.fast = fast
        self.inlined = inlined

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.entry(*arguments, **named)

    @cached_property
    def plain(self) -> Callable[..., Any]:
        """The version that Python interprets, with the kernels that it calls: slow, but needs no numba."""
        function: Any = self.py_func
        names = dict(function.__globals__)
        plain = FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
        self.__dict__["plain"] = plain  # already, in case a kernel that it calls leads back here
        for name in function.__code__.co_names:
            if isinstance(names.get(name), Kernel):
                names[name] = names[name].plain
        return plain

    @cached_property
    def entry(self) -> Any:
        """The version that Python calls: machine code, with all that it calls linked in."""
        from mr_notebook.kernels import compiler

        return compiler.entry(self)

    @cached_property
    def callee(self) -> Any:
        """The version that other kernels call, which is only ever linked into them."""
        from mr_notebook.kernels import compiler

        return compiler.callee(self)

    @property
    def _numba_type_(self) -> Any:
        return self.callee._numba_type_


def kernel(
    function: Callable[..., Any] | None = None,
    *,
    allocates: bool = False,
    fast: bool = False,
    inlined: bool = False,
) -> Any:
    """Use as ``@kernel`` or ``@kernel(allocates=True)``.

    Arithmetic is exact to IEEE 754, unless ``fast`` lets it be reordered. Then infinities may still be
    compared and added, but no operation may give NaN.
    """
    if function is None:
        return partial(kernel, allocates=allocates, fast=fast, inlined=inlined)
    return Kernel(function, allocates=allocates, fast=fast, inlined=inlined)


inline = kernel(inlined=True)
"""For a small helper, which is copied into each caller."""

fast_kernel = kernel(fast=True)
fast_inline = kernel(fast=True, inlined=True)
