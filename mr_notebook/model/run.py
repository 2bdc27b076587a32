"""The clock and the progress reports of one solve, shared by its threads."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from mr_notebook.model.certificate import Certificate
from mr_notebook.model.plan import Plan

OPTIMAL_GAP = 1e-6
"""A plan this close to its lower bound counts as proved optimal."""


@dataclass(frozen=True, slots=True)
class Progress:
    """The best value and lower bound after ``seconds``. ``value`` is infinite before the first plan."""

    seconds: float
    value: float
    lower_bound: float
    stage: str = ""


class Run:
    """Tells solvers when to stop, and gathers what they report.

    ``stopped`` is None while work may go on, and then says why it may not.
    """

    def __init__(
        self,
        time_limit: float = math.inf,
        *,
        callback: Callable[[Progress], object] | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self.time_limit = time_limit
        self.history: list[Progress] = []
        self.latest = Progress(0.0, math.inf, 0.0)
        self.plan: Plan | None = None
        self.certificate: Certificate | None = None
        self.plan_value = math.inf
        self._callback, self._cancel = callback, cancel
        self._began = time.perf_counter()
        self._reason: str | None = None
        self._lock = threading.RLock()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        return 0.0 if self.stopped else max(0.0, self.time_limit - self.elapsed)

    @property
    def stopped(self) -> str | None:
        if self._cancel is not None and self._cancel.is_set():
            self.stop("cancelled")
        elif self.elapsed >= self.time_limit:
            self.stop("time_limit")
        return self._reason

    def stop(self, reason: str) -> None:
        """End the run. The first reason given is kept."""
        self._reason = self._reason or reason

    def discount(self, seconds: float) -> None:
        """Take time spent compiling off the clock. Call it before asking whether the run has stopped."""
        self._began += seconds

    def offer(self, plan: Plan, value: float, stage: str) -> None:
        """Keep a plan if it is the best so far. ``value`` is its score from `evaluate`."""
        with self._lock:
            if self.plan is None or value < self.plan_value:
                self.plan, self.plan_value = plan, value
                self.report(stage, value=value)
                self._stop_if_proved()

    def certify(self, certificate: Certificate, stage: str) -> None:
        """Keep a certificate if its bound is the best so far."""
        with self._lock:
            if self.certificate is None or certificate.bound > self.certificate.bound:
                self.certificate = certificate
                self.report(stage, lower_bound=certificate.bound)
                self._stop_if_proved()

    def _stop_if_proved(self) -> None:
        if self.latest.lower_bound >= self.plan_value * (1 - OPTIMAL_GAP):
            self.stop("optimal")

    def report(self, stage: str, *, value: float = math.inf, lower_bound: float = 0.0) -> None:
        """Note a value, a valid bound, or just what is going on. Only improvements enter the history."""
        with self._lock:
            before = self.latest
            value, lower_bound = min(value, before.value), max(lower_bound, before.lower_bound)
            self.latest = Progress(self.elapsed, float(value), float(min(lower_bound, value)), stage)
            if (self.latest.value, self.latest.lower_bound) != (before.value, before.lower_bound):
                self.history.append(self.latest)
            if self._callback is not None and self._callback(self.latest) is True:
                self.stop("callback")
