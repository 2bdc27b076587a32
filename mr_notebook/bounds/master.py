"""The route LP: cover each client, with at most one route for each repairman."""

from collections.abc import Callable, Iterable
from itertools import count

import numpy as np

from mr_notebook.bounds.terms import Column, Priced, Quote, StoppedError, bound_from
from mr_notebook.lp import Program
from mr_notebook.model.arrays import Floats

SMOOTHING = 0.8
PROOF_EVERY = 3


class RouteLP:
    """Its prices are kept in a box around the best so far, which stops them from swinging.

    With ``exactly``, each client is covered exactly once, and a lone repairman must take a route.
    """

    def __init__(self, centre: Floats, repairmen: int, *, exactly: bool = False) -> None:
        self.program, self.columns, self.exactly = Program(), list[Column](), exactly
        self.clients, self.scale = len(centre), float(np.abs(centre).mean()) or 1.0
        self.room = 0.02 * (np.abs(centre) + 0.2 * self.scale)
        self.x, self.value, self.boxed = np.zeros(0), np.inf, True
        for _ in centre:
            self.program.add_row((), "=" if exactly else ">=", 1.0)
        for _ in range(repairmen):
            self.program.add_row((), "<=", 1.0)
        for sign in (1.0, -1.0):
            for client in range(self.clients):
                self.program.add_variable(column=[(client, sign)])
        self._known: dict[tuple[int, bytes], float] = {}

    def add(self, columns: Iterable[Column]) -> int:
        """Add those that are new, and say how many were."""
        before = len(self.columns)
        for column in columns:
            key = column.repairman, column.covers.tobytes()
            if column.cost < self._known.get(key, 1e12 * self.scale) - 1e-10 * self.scale:
                self._known[key] = column.cost
                self.columns.append(column)
                self.program.add_variable(column.cost / self.scale, column=_entries(column, self.clients))
        return len(self.columns) - before

    def solve(self, centre: Floats, seconds: float) -> tuple[Floats, Floats]:
        """The duals: each client's price, and what each repairman's route must earn to be worth adding."""
        low = centre - self.room if self.exactly else np.maximum(centre - self.room, 0.0)
        for variable, cost in enumerate(np.concatenate([centre + self.room, -low]) / self.scale):
            self.program.set_cost(variable, cost)
        solution = self.program.solve_relaxation(seconds)
        if solution.status != "optimal":
            raise StoppedError
        slack, self.x = np.split(solution.values, [2 * self.clients])
        self.value = solution.objective * self.scale
        self.boxed = bool(np.concatenate([np.ones(self.clients), low != 0]) @ slack > 1e-7)
        duals = solution.duals * self.scale
        return np.maximum(duals[: self.clients], low), -duals[self.clients :]

    def used(self) -> list[tuple[Column, float]]:
        return [(self.columns[at], float(self.x[at])) for at in np.flatnonzero(self.x > 1e-7)]

    def generate(
        self,
        best: Priced,
        quote: Callable[[Floats, bool], Quote],
        enough: Callable[[Priced], bool],
        seconds: Callable[[], float],
        *,
        quick_first: bool,
    ) -> Priced:
        """Add columns until none is missing, or ``enough`` accepts the bound, and return the best prices.

        With ``quick_first``, ``quote`` is asked for a proof only now and then, or when quick pricing fails.
        """
        smoothing, worth = SMOOTHING, 1e-8 * self.scale
        for turn in count():
            if enough(best):
                break
            duals, thresholds = self.solve(best.prices, seconds())
            if self.value - best.bound <= 2e-7 * abs(self.value) and not self.boxed:
                break
            prices, added = smoothing * best.prices + (1 - smoothing) * duals, 0
            for quick in (True, False) if quick_first and turn % PROOF_EVERY else (False,):
                answer = quote(prices, quick)
                if (bound := bound_from(prices, answer.limits)) > best.bound:
                    best = Priced(prices, answer.limits, bound)
                if added := self.add(
                    c for c in answer.columns if c.covers @ duals - c.cost > thresholds[c.repairman] + worth
                ):
                    break
            if added or smoothing:
                smoothing = min(SMOOTHING, smoothing + 0.2) if added else max(0.0, smoothing - 0.4)
            elif self.boxed and self.room.mean() < 1e4 * self.scale:
                self.room *= 3
            else:
                break
        return best


def best_cover(columns: list[Column], repairmen: int, seconds: float) -> list[Column]:
    """The cheapest whole routes that cover everyone; none if they cannot, or time runs out."""
    if not columns:
        return []
    program, clients = Program(), len(columns[0].covers)
    for row in range(clients + repairmen):
        program.add_row((), ">=" if row < clients else "<=", 1.0)
    scale = max(column.cost for column in columns) or 1.0
    for column in columns:
        program.add_variable(column.cost / scale, upper=1, integer=True, column=_entries(column, clients))
    return [columns[at] for at in np.flatnonzero(program.solve_integer(seconds).values > 0.5)]


def _entries(column: Column, clients: int) -> list[tuple[int, float]]:
    covered = np.flatnonzero(column.covers)
    return [
        *zip(covered.tolist(), column.covers[covered].tolist(), strict=True),
        (clients + column.repairman, 1.0),
    ]
