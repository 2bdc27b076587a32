"""Climb from cheap bounds to tight ones, for as long as the run lasts."""

import contextlib
import time

import numpy as np

from mr_notebook.bounds import deadlines, exhaustive
from mr_notebook.bounds.ascent import LoadAscent, WalkAscent, walk_details
from mr_notebook.bounds.branching import Branching
from mr_notebook.bounds.job import Job
from mr_notebook.bounds.loads import Loads
from mr_notebook.bounds.master import Priced, RouteLP
from mr_notebook.bounds.routes import Routes
from mr_notebook.bounds.terms import MARGIN, Quote, Roads, StoppedError, Terms
from mr_notebook.bounds.walks import Effort, Walks
from mr_notebook.model.arrays import Floats
from mr_notebook.model.instance import Instance
from mr_notebook.model.run import Run
from mr_notebook.model.tables import Tables

MOST_ROUTE_CLIENTS = 120
"""Beyond this, the walk tables make better use of the time than the route LP."""
MOST_NODES = 3_000


def prove(instance: Instance, run: Run, *, objective: str, service: str, max_iterations: int | None) -> None:
    """Give the run ever better certificates, and any better plan met on the way."""
    job = Job(instance, run, objective, service, max_iterations)
    with contextlib.suppress(StoppedError):
        if exhaustive.suits(job.tables) and _try_everything(job):
            return
        while run.plan is None and max_iterations is None:
            job.roads.go_on()
            time.sleep(0.005)
        if run.plan is not None and len(job.tables.places) <= MOST_NODES:
            climb_ladder(job)


def climb_ladder(job: Job) -> None:
    """Every rung but the exhaustive one."""
    nodes = job.tables.standing_nodes
    if job.objective == "max":
        if nodes is not None and len(nodes) <= MOST_NODES:
            deadlines.raise_by_trees(job, nodes)
        deadlines.raise_deadline(job)
    elif nodes is not None and Loads.suits(job.tables):
        _by_loads(job, LoadAscent(job, Loads(job.roads, nodes)))
    else:
        _by_walks(job, WalkAscent(job))


def warm_up(instance: Instance, objective: str, service: str) -> None:
    """Compile the kernels that `prove` will use on this instance, or load them from the cache."""
    tables = instance.tables
    sample = Instance.from_points([(0, 0), (1, 0)], repairmen=[0])
    roads, prices = Roads(sample, service), np.full(1, 2.0)
    if exhaustive.suits(tables):
        exhaustive.optimum(roads, objective, 2.0)
    elif objective == "sum" and Loads.suits(tables):
        Loads(roads, np.ones(1, np.int64)).quote(prices)
    elif objective == "sum" and _suits_routes(tables):
        Routes(Walks(roads), Effort(2.0, 4, 1, 0.0), 10).quote(prices, Terms.total(sample))
    else:
        Walks(roads).quote(prices, Terms.total(sample), Effort(2.0, 4, 1, 0.0))


def _suits_routes(tables: Tables) -> bool:
    clients, nodes = tables.reach.shape
    return nodes <= 400 and (clients <= MOST_ROUTE_CLIENTS or (nodes <= 60 and clients <= 300))


def _try_everything(job: Job) -> bool:
    value, visits = exhaustive.optimum(job.roads, job.objective, job.value * (1 + 1e-7))
    if visits is not None:
        job.offer_visits(visits)
    elif value == np.inf:
        job.run.stop("impossible")
    job.certify("exhaustive", value * (1 - MARGIN))
    return value > 0 or visits is not None


def _by_walks(job: Job, ascent: WalkAscent) -> None:
    small = len(job.tables.weight) <= 30
    while ascent.level < (2 if small else 3) and ascent.advance(40 if small else 80):
        pass
    for level in range(ascent.level - 1, 5) if _suits_routes(job.tables) else ():
        if (effort := ascent.effort(level)) is None:
            break
        # Memory is now fixed, so that one table serves every branch of the certificate.
        start = Priced(ascent.best.prices, ascent.best.limits, -np.inf)
        tree = Branching(job, Routes(ascent.walks, effort), start, walk_details(ascent.walks, effort))
        tree.run()
        if not tree.too_hard:
            return
        ascent.level = max(ascent.level, level + 1)
        ascent.advance(40)
    while ascent.advance(80):
        pass


def _by_loads(job: Job, ascent: LoadAscent) -> None:
    loads, small = ascent.loads, len(job.tables.weight) <= MOST_ROUTE_CLIENTS and ascent.loads.units.all()
    while ascent.advance(150) and not (small and ascent.level >= 5):
        pass
    whole, best = job.plan_columns(), ascent.best

    def quote(prices: Floats, quick: bool) -> Quote:
        job.spend()
        return loads.quote(prices)

    def enough(priced: Priced) -> bool:
        ascent.certify(priced)
        return False

    while small:
        # A lone repairman's route earns nothing at prices lowered alike, and the LP assumes as much.
        lp = RouteLP(best.prices, len(job.tables.start), exactly=True)
        lp.add([*whole, *job.plan_columns()])
        best = lp.generate(
            Priced(best.prices, best.limits, -np.inf), quote, enough, job.seconds, quick_first=False
        )
        ascent.certify(best)
        whole = [column for column in lp.columns if column.stops is not None]
        job.offer([column for column, x in lp.used() if x > 0.5])
        if not loads.learn(1):
            return
