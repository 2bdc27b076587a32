"""Turn kernels into numba's dispatchers.

Left to itself, numba optimises every helper and makes machine code of it, and then does both again inside
each caller. Here only a kernel that Python calls gets machine code.
"""

import inspect
from typing import Any

from numba.core import codegen, compiler, config, registry, types
from numba.extending import register_jitable

from mr_notebook.kernels.cache import KernelCache
from mr_notebook.kernels.decorators import Kernel
from mr_notebook.model import timing

FAST_FLAGS = {"nnan", "nsz", "arcp", "contract", "afn", "reassoc"}
"""All of LLVM's but "ninf", since infinity stands for "no limit"."""


def entry(kernel: Kernel) -> Any:
    """The dispatcher that Python calls."""
    if config.DISABLE_JIT:
        return kernel.py_func
    dispatcher = registry.CPUDispatcher(kernel.py_func, targetoptions=_options(kernel))
    dispatcher._cache = KernelCache(kernel)
    return dispatcher


def callee(kernel: Kernel) -> Any:
    """The dispatcher that other kernels call."""
    options = {**_options(kernel), "no_cpython_wrapper": True}
    return _Callee(kernel.py_func, targetoptions=options, pipeline_class=_CalleePipeline)


def _options(kernel: Kernel) -> dict[str, Any]:
    """Every option is given, or numba would take it from whichever caller came first."""
    return {
        "nopython": True,
        "nogil": True,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "_nrt": kernel.allocates,
        "forceinline": kernel.inlined,
        "fastmath": FAST_FLAGS if kernel.fast else False,
    }


class _Callee(registry.CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """A constant argument does not get a version of its own."""
        return super().get_call_template(
            tuple(map(types.unliteral, args)), {name: types.unliteral(kws[name]) for name in kws}
        )

    def add_overload(self, cres: Any) -> None:
        """With no machine code to point at, any object can stand for the function."""
        cres = cres._replace(entry_point=object())
        self.targetctx.insert_user_function(cres.entry_point, cres.fndesc, [cres.library])
        self.overloads[tuple(cres.signature.args)] = cres


class _CalleePipeline(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class _LinkedOnly(codegen.JITCodeLibrary):
    """LLVM code that is optimised and translated as part of its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _share_timing() -> None:
    """Let kernels call the model's timing rule, whose arithmetic stays exact."""
    for _, function in inspect.getmembers(timing, inspect.isfunction):
        register_jitable(forceinline=True, _nrt=False, fastmath=False, error_model="numpy")(function)


_share_timing()
