"""The solves behind an Explorer, on a thread of their own."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from mr_notebook.model.errors import InputError, MRError
from mr_notebook.model.instance import Instance
from mr_notebook.model.result import Result
from mr_notebook.model.run import Progress
from mr_notebook.solve import solve


class _Cancel(threading.Event):
    def is_set(self) -> bool:
        return super().is_set() or not threading.main_thread().is_alive()  # never hold up the exit


@dataclass(frozen=True)
class Update:
    """News from the thread: words, the share done, and perhaps results or an error."""

    status: str
    done: float
    result: Result | None = None
    other: Result | None = None
    error: str = ""
    last: bool = False


class Solving(threading.Thread):
    """Runs the paper's algorithm, then the search with its bound, then the search under the other service."""

    def __init__(
        self,
        instance: Instance,
        settings: dict[str, Any],
        paper: dict[str, Any],
        tell: Callable[["Solving", Update], None],
    ) -> None:
        super().__init__(name="mr-explorer")
        self.instance, self.settings, self.paper, self.tell = instance, settings, paper, tell
        self.cancel, self._said = _Cancel(), -1.0

    def run(self) -> None:
        try:
            self._solve_all()
            ending = Update("Cancelled." if self.cancel.is_set() else "", 1.0, last=True)
        except Exception as error:  # a user's oracle may raise anything, and the widget must say so
            words = str(error) if isinstance(error, MRError) else f"{type(error).__name__}: {error}"
            ending = Update("", 1.0, error=words, last=True)
        self.tell(self, ending)

    def _solve_all(self) -> None:
        trace, notes = None, tuple[str, ...]()
        try:
            paper = self._solve("Running the paper's algorithm", 0.0, 0.3, 3, method="paper", **self.paper)
        except InputError as error:
            if self.paper.get("oracle", "auto") != "auto":
                raise
            notes = (f"The paper's stages are left out. {error}",)
        else:
            if self.cancel.is_set():
                return
            trace, notes = paper.trace, tuple(f"The paper's run: {note}" for note in paper.notes)
            self.tell(self, Update("Searching…", 0.3, paper))
        best = self._solve("Searching", 0.3, 0.6, 1, method="auto")
        if self.cancel.is_set():
            return
        best = replace(best, trace=trace, notes=(*best.notes, *notes))
        self.tell(self, Update("Trying the other service…", 0.9, best))
        service = "locker" if best.service == "meet" else "meet"
        work = (
            {"max_iterations": 1000 * len(self.instance.clients)} if len(self.instance.clients) < 15 else {}
        )
        other = self._solve(
            "Trying the other service",
            0.9,
            0.1,
            0.3,
            method="search",
            service=service,
            warm_start=best,
            **work,
        )
        if not self.cancel.is_set():
            self.tell(self, Update("", 1.0, best, other))

    def _solve(self, doing: str, start: float, share: float, factor: float, **settings: Any) -> Result:
        limit, self._said = self.settings["time_limit"] * factor, -1.0

        def report(now: Progress) -> None:
            if now.stage == "compiling":
                self.tell(self, Update("Compiling for this kind of problem, once on this machine…", start))
            elif abs(now.seconds - self._said) > 0.3:
                self._said, found = now.seconds, f": {now.value:.6g}" * (now.value < float("inf"))
                self.tell(
                    self, Update(f"{doing}{found}…", start + share * min(1.0, now.seconds / (limit or 1.0)))
                )

        return solve(
            self.instance,
            **{**self.settings, "time_limit": limit, **settings},
            callback=report,
            cancel=self.cancel,
        )
