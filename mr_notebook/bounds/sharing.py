"""Borrow one of the search's cores while the bound is gaining more than the plan."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from mr_notebook.bounds.outlook import gains_since
from mr_notebook.model.run import Run

Item = TypeVar("Item")
Answer = TypeVar("Answer")

LATELY = 0.4
"""The share of the run so far over which gains are compared."""
LEAST_SECONDS = 1.0
SECONDS_FOR_A_CLIENT = 0.01
"""The search keeps its cores for so long. While a large plan is hot, it shows no gain."""


class Cores:
    """``lent`` is set while the search should rest a thread. Without it, nothing is ever borrowed."""

    def __init__(self, run: Run, lent: threading.Event | None, clients: int = 0) -> None:
        self._run = run
        self._lent = lent
        self._from = max(LEAST_SECONDS, SECONDS_FOR_A_CLIENT * clients)
        self._threads = ThreadPoolExecutor(2, "mr-pricing")

    def may_borrow(self) -> bool:
        """Whether the bound has lately closed at least three times as much of the gap as the plan has."""
        run = self._run
        if self._lent is None or run.elapsed < self._from:
            return False
        gains = gains_since(run.history, (1 - LATELY) * run.elapsed)
        return gains is not None and gains.bound >= 3 * gains.plan

    def map(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        """The work's answer for each item, found on two cores if a second may be borrowed."""
        if self._lent is None or len(items) < 2 or not self.may_borrow():
            return [work(item) for item in items]
        self._lent.set()
        try:
            return list(self._threads.map(work, items))
        finally:
            self._lent.clear()

    def close(self) -> None:
        self._threads.shutdown()
