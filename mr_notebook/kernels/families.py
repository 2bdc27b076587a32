"""Kernels that are needed together, and compiled together by a process in the background."""

import os
import time
from collections.abc import Callable
from contextvars import ContextVar
from functools import update_wrapper

from mr_notebook.model.run import Run

PORTABLE_CPU = "x86-64-v3"
WAIT_VARIABLE = "MR_NOTEBOOK_WAIT"

may_compile: ContextVar[bool] = ContextVar("may_compile", default=True)


class NotCompiledError(Exception):
    """A kernel is not in the cache, and this is no time to compile it."""


def always_wait() -> bool:
    """Whether the user would rather wait for the compiler than have a run at reduced strength."""
    return os.environ.get(WAIT_VARIABLE, "") not in ("", "0")


class Family:
    """The kernels that a warm-up function calls."""

    def __init__(self, warm_up: Callable[[], object]) -> None:
        update_wrapper(self, warm_up)
        self._warm_up = warm_up
        self._loaded = False

    def __call__(self) -> None:
        """Load the kernels, compiling here and now any that the cache lacks."""
        if not self._loaded:
            self._warm_up()
            self._loaded = True

    def ready(self) -> bool:
        """Whether the kernels can be called without a wait. If not, they start to compile."""
        self()
        return True

    def wait(self, run: Run) -> bool:
        """Wait until the kernels are ready, and say so; or until the run stops."""
        while not self.ready():
            if run.stopped:
                return False
            time.sleep(0.02)
        return True


def family(warm_up: Callable[[], object]) -> Family:
    """Mark a module's function that calls some kernels on a tiny problem, with the types of a real one."""
    return Family(warm_up)
