"""Keep machine code on disk: one file for each kernel and signature, named by what it was made from.

A file is written whole or not at all, and starts with its own checksum. So processes need no lock to share
the folder, and a damaged file is compiled again. Code for the portable CPU serves any CPU that can run it.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import uuid
from functools import cache, cached_property
from itertools import product
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.core import caching, compiler, config, serialize
from numba.core.runtime import rtsys

from mr_notebook.kernels.decorators import Kernel
from mr_notebook.kernels.families import PORTABLE_CPU, NotCompiledError, may_compile
from mr_notebook.kernels.fingerprints import digest, fingerprint
from mr_notebook.kernels.folder import cache_folders

_PORTABLE_FEATURES = ("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave")
_CHECKSUM_BYTES = 32


class KernelCache(caching.NullCache):
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        system, *cpu = target_context.codegen().magic_tuple()
        targets = [cpu, [PORTABLE_CPU, ""]] if _runs_portable_code() else [cpu]
        for target, folder in product(targets, cache_folders()):
            if (payload := _read(folder / self._name(sig, (system, *target)))) is not None:
                # numba's own cache loads the whole compiler here, which takes most of a second.
                rtsys.initialize(target_context)
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))
        if not may_compile.get():
            raise NotCompiledError(self._kernel.py_func.__qualname__)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # addresses in this process mean nothing in another
            path = cache_folders()[-1] / self._name(sig, cres.codegen.magic_tuple())
            _write(path, serialize.dumps(cres._reduce()))

    @cached_property
    def _source(self) -> str:
        versions = (sys.implementation.cache_tag, numba.__version__, np.__version__)
        settings = (config.OPT, config.BOUNDSCHECK, config.LOOP_VECTORIZE, config.SLP_VECTORIZE)
        return digest(fingerprint(self._kernel), repr(versions), repr(settings))

    def _name(self, signature: Any, target: tuple[str, ...]) -> str:
        key = digest(self._source, *map(_describe_type, signature), *target)
        return f"{self._kernel.py_func.__name__}-{key}.nbc"


def _describe_type(kind: Any) -> str:
    """numba's own name for a named tuple leaves out its fields, whose order the code depends on."""
    if isinstance(kind, numba.types.BaseTuple):
        owner = getattr(kind, "instance_class", tuple)
        members = ", ".join(map(_describe_type, kind))
        return f"{owner.__module__}.{owner.__qualname__}{getattr(kind, 'fields', '')}({members})"
    return str(kind)


@cache
def _runs_portable_code() -> bool:
    try:
        features = llvmlite.binding.get_host_cpu_features()
    except RuntimeError:
        return False
    return all(features.get(name) for name in _PORTABLE_FEATURES)


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    payload = content[_CHECKSUM_BYTES:]
    if hashlib.sha256(payload).digest() != content[:_CHECKSUM_BYTES]:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # files that nobody reads are cleared out in the end
    return payload


def _write(path: Path, payload: bytes) -> None:
    """A folder that is full or read-only costs only the time to compile again."""
    draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}.tmp")
    with contextlib.suppress(OSError):
        try:
            path.parent.mkdir(exist_ok=True)
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
