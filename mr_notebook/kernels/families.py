"""Kernels that are needed together, and compiled together by a process in the background."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import update_wrapper

from mr_notebook.model.run import Run

PORTABLE_CPU = "x86-64-v3"
WAIT_VARIABLE = "MR_NOTEBOOK_WAIT"
_SECONDS_BETWEEN_LOOKS = 0.2

may_compile: ContextVar[bool] = ContextVar("may_compile", default=True)
_waiting: ContextVar[bool] = ContextVar("waiting", default=False)


class NotCompiledError(Exception):
    """A kernel is not in the cache, and this is no time to compile it."""


def always_wait() -> bool:
    """Whether the user would rather wait for the compiler than have a run at reduced strength."""
    return _waiting.get() or os.environ.get(WAIT_VARIABLE, "") not in ("", "0")


@contextmanager
def waiting() -> Iterator[None]:
    """Have this thread's solves wait for the compiler."""
    token = _waiting.set(True)
    try:
        yield
    finally:
        _waiting.reset(token)


class Family:
    """The kernels that a warm-up function calls. ``name`` is how another process finds it."""

    def __init__(self, warm_up: Callable[[], object]) -> None:
        update_wrapper(self, warm_up)
        self.name = f"{warm_up.__module__}:{warm_up.__name__}"
        self.loaded = False
        self._warm_up = warm_up
        self._looked = -math.inf
        self._last_change = 0
        self._lock = threading.RLock()

    def __call__(self) -> None:
        """Load the kernels, compiling here and now any that the cache lacks."""
        with self._lock:
            if not self.loaded:
                self._warm_up()
                self.loaded = True

    def load(self) -> bool:
        """Load the kernels if the cache has them all, and say whether it has."""
        token = may_compile.set(False)
        try:
            self()
        except NotCompiledError:
            self._looked = time.monotonic()
        finally:
            may_compile.reset(token)
        return self.loaded

    def ready(self) -> bool:
        """Whether the kernels can be called without a wait. If not, they are being compiled."""
        if self.loaded or time.monotonic() - self._looked < _SECONDS_BETWEEN_LOOKS:
            return self.loaded
        from mr_notebook.kernels import background, folder

        state = background.state(self.name)
        if state == "ended" or (state == "unasked" and always_wait()):
            self()  # if the other process failed, or could not save its work, it is done again here
        elif state == "unasked":
            load_or_start([self], processes=1)
        elif (
            changed := folder.last_change()
        ) != self._last_change:  # a look costs a warm-up, so few are taken
            self._last_change = changed
            self.load()
        return self.loaded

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


def load_or_start(families: Iterable[Family], *, processes: int) -> list[Family]:
    """Load those that the cache has, and return the rest, which start to compile in this order."""
    missing = [one for one in families if not one.load()]
    if missing:
        from mr_notebook.kernels import background

        background.start([one.name for one in missing], processes=processes)
    return missing
