"""Close the gap: solve the route LP with real routes, and split wherever it stays fractional."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mr_notebook.bounds.job import Job
from mr_notebook.bounds.master import Priced, RouteLP, best_cover
from mr_notebook.bounds.routes import Routes
from mr_notebook.bounds.splits import Split, choose_split
from mr_notebook.bounds.terms import Column, Quote, Terms
from mr_notebook.model.arrays import Floats

MOST_BRANCHES = 2_000


@dataclass
class _Branch:
    terms: Terms
    priced: Priced
    columns: list[Column]
    solved: bool = False
    split: Split | None = None
    sides: tuple["_Branch", ...] = ()

    def bound(self) -> float:
        return max(self.priced.bound, min((side.bound() for side in self.sides), default=-math.inf))


class Branching:
    """Always works on the branch with the lowest bound, so the whole bound rises as it goes."""

    def __init__(self, job: Job, routes: Routes, start: Priced, details: dict[str, Any]) -> None:
        self.job, self.routes, self.details = job, routes, details
        self.root = _Branch(Terms.total(job.instance), start, job.plan_columns())
        self.too_hard = False

    def run(self) -> None:
        """Go on until the plan is proved optimal, or pricing proves too hard."""
        for number in range(MOST_BRANCHES):
            branch = self.root
            while branch.sides:
                branch = min(branch.sides, key=_Branch.bound)
            if branch.solved or self.too_hard:
                return
            try:
                self._solve(branch, whole_routes=number & (number + 1) == 0)
            finally:
                self._certify()

    def _solve(self, branch: _Branch, *, whole_routes: bool) -> None:
        job, terms = self.job, branch.terms
        lp = RouteLP(branch.priced.prices, len(job.tables.start))
        lp.add(column.under(terms) for column in [*branch.columns, *job.plan_columns()])

        def quote(prices: Floats, quick: bool) -> Quote:
            job.spend()
            known = np.zeros(len(job.tables.start))
            for column, _ in lp.used():
                known[column.repairman] = max(known[column.repairman], column.covers @ prices - column.cost)
            answer = self.routes.quote(prices, terms, quick=quick, known=known)
            self.too_hard |= self.routes.cut_short
            return answer

        def enough(priced: Priced) -> bool:
            if priced is not branch.priced:
                branch.priced = priced
                if branch is self.root:
                    self._certify()
            return self.too_hard or priced.bound >= job.value * (1 - 5e-7)

        enough(lp.generate(branch.priced, quote, enough, job.seconds, quick_first=True))
        branch.solved, branch.columns = True, []
        if enough(branch.priced):
            return
        job.offer([column for column, x in lp.used() if x > 0.5])
        nearly = branch.priced.limits - (job.value - branch.priced.bound)
        useful = [c for c in lp.columns if c.covers @ branch.priced.prices - c.cost >= nearly[c.repairman]]
        if whole_routes and job.cap is None:
            job.offer(best_cover(useful, len(job.tables.start), min(1.0, job.seconds() / 10)))
        branch.split = choose_split(lp.used(), terms, branch.priced.prices)
        if branch.split is not None and not enough(branch.priced):
            useful += [column for column, _ in lp.used()]
            branch.sides = tuple(_Branch(side, branch.priced, useful) for side in branch.split.sides(terms))

    def _certify(self) -> None:
        bound = self.root.bound()
        if bound <= self.job.bound:
            return
        tree: list[dict[str, Any]] = []
        pending = [self.root]
        while pending:
            branch = pending.pop()
            if branch.priced.bound >= bound or branch.split is None:
                tree.append({"prices": branch.priced.prices, "limits": branch.priced.limits})
            else:
                tree.append({"split": list(branch.split)})
                pending += branch.sides[::-1]
        self.job.certify("routes", bound, self.root.priced.prices, {**self.details, "tree": tree})
