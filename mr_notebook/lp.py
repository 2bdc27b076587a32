"""The only door to Python-MIP: a small interface that steps round CBC's traps."""

import ctypes
import math
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from mr_notebook.model.arrays import Floats

_STATUS = {
    "OPTIMAL": "optimal",
    "FEASIBLE": "feasible",
    "INFEASIBLE": "infeasible",
    "INT_INFEASIBLE": "infeasible",
}


@dataclass(frozen=True)
class Solution:
    """``status`` is "optimal", "feasible", "infeasible" or "unfinished"; the last two have no values.

    Only an optimal LP has ``duals``: they are >= 0 on ">=" rows and <= 0 on "<=" rows.
    ``bound`` is the solver's lower bound on the objective.
    """

    status: str
    objective: float
    bound: float
    values: Floats
    duals: Floats


class Program:
    """A linear or mixed-integer minimisation that grows by rows and columns, numbered from 0."""

    def __init__(self) -> None:
        import mip  # only here, so that checking a certificate never loads the solver

        self._mip = mip
        with _quiet():
            # Naming the solver keeps Python-MIP from trying Gurobi first.
            self._model = mip.Model(sense=mip.MINIMIZE, solver_name=mip.CBC)
            self._model.verbose = 0
        # CBC aborts the process if a row is added before any variable.
        self._model.add_var(ub=0.0)
        self._variables: list[Any] = []
        self._rows: list[Any] = []

    def add_variable(
        self,
        cost: float = 0.0,
        *,
        upper: float = math.inf,
        integer: bool = False,
        column: Iterable[tuple[int, float]] = (),
    ) -> int:
        """Add a variable in [0, upper], with (row, coefficient) entries in rows that already exist."""
        entries = _merged(column)
        filled = (
            self._mip.Column([self._rows[row] for row in entries], list(entries.values()))
            if entries
            else None
        )
        kind = self._mip.INTEGER if integer else self._mip.CONTINUOUS
        self._variables.append(self._model.add_var(obj=float(cost), ub=upper, var_type=kind, column=filled))
        return len(self._variables) - 1

    def set_cost(self, variable: int, cost: float) -> None:
        """Change a variable's cost."""
        self._variables[variable].obj = float(cost)

    def add_row(self, terms: Iterable[tuple[int, float]], sense: str, limit: float) -> int:
        """Add a row of (variable, coefficient) terms; ``sense`` is "<=", ">=" or "="."""
        entries = _merged(terms)
        variables = [self._variables[variable] for variable in entries] or [self._model.vars[0]]
        row = self._mip.LinExpr(variables, list(entries.values()) or [1.0], -float(limit), sense[0])
        self._rows.append(self._model.add_constr(row))
        return len(self._rows) - 1

    def solve_relaxation(self, seconds: float = math.inf) -> Solution:
        """Solve as an LP, starting from the last basis."""
        began = time.perf_counter()
        status = self._optimize(seconds, relax=True)
        if status == "TRUNCATED" and time.perf_counter() - began < 0.5 * seconds:
            raise KeyboardInterrupt  # CBC swallows the signal and only stops early
        if status != "OPTIMAL":
            return _without_values("infeasible" if _STATUS.get(status) == "infeasible" else "unfinished")
        value = float(self._model.objective_value)
        return Solution(
            "optimal", value, value, self._values(), np.array([row.pi for row in self._rows], float)
        )

    def solve_integer(self, seconds: float = math.inf) -> Solution:
        """Solve with the integer variables whole. An interrupt is only noticed at the end."""
        self._model.max_mip_gap = 1e-9
        status = _STATUS.get(self._optimize(seconds, relax=False), "unfinished")
        if status == "infeasible":
            return _without_values(status)
        bound = self._model.objective_bound
        bound = -math.inf if bound is None else float(bound)
        if status == "unfinished":
            return _without_values(status, bound)
        return Solution(status, float(self._model.objective_value), bound, self._values(), np.empty(0))

    def _optimize(self, seconds: float, *, relax: bool) -> str:
        with _quiet():
            # The limit sticks from one call to the next, so it is always set.
            return self._model.optimize(max_seconds=min(max(seconds, 0.01), 1e8), relax=relax).name

    def _values(self) -> Floats:
        return np.array([variable.x for variable in self._variables], float)


def _without_values(status: str, bound: float = -math.inf) -> Solution:
    return Solution(status, math.inf, bound, np.empty(0), np.empty(0))


def _merged(entries: Iterable[tuple[int, float]]) -> dict[int, float]:
    """Sum repeated entries, which CBC would misread in silence."""
    merged: dict[int, float] = {}
    for index, coefficient in entries:
        merged[index] = merged.get(index, 0.0) + float(coefficient)
    return merged


class _Muffler:
    """Sends CBC's printing to the null device while any thread is inside the solver.

    Where the C library allows it, only its ``stdout`` stream is swapped, which Python does not use, so other
    threads can go on printing. Elsewhere the file descriptor is, and their output is lost meanwhile.
    """

    def __init__(self, *, swap_stream: bool = True) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._saved: int | None = None
        self._libc = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)
        self._stream = None
        # Only glibc and macOS are known to keep the pointer in writable memory.
        if swap_stream and (sys.platform == "darwin" or hasattr(self._libc, "gnu_get_libc_version")):
            self._libc.fopen.restype = ctypes.c_void_p
            # Never closed: CBC's message handlers keep the pointer that they saw when they were made.
            self._null = self._libc.fopen(os.devnull.encode(), b"w")
            name = "__stdoutp" if sys.platform == "darwin" else "stdout"
            self._stream = ctypes.c_void_p.in_dll(self._libc, name) if self._null else None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._divert()
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._restore()

    def _divert(self) -> None:
        if self._stream is not None:
            self._saved, self._stream.value = self._stream.value, self._null
            return
        self._libc.fflush(None)
        self._saved = os.dup(1)
        with open(os.devnull, "wb") as null:
            os.dup2(null.fileno(), 1)

    def _restore(self) -> None:
        if self._stream is not None:
            self._stream.value = self._saved
        elif self._saved is not None:
            self._libc.fflush(None)
            os.dup2(self._saved, 1)
            os.close(self._saved)


_quiet = _Muffler()
