"""The rung of real routes: prices from the walks, and then branch and price."""

from dataclasses import replace

import numpy as np

from mr_notebook.bounds.ascent import WalkAscent
from mr_notebook.bounds.branching import Branching, DeadlineBranching
from mr_notebook.bounds.bundle import warm_bundle
from mr_notebook.bounds.capacities import Capacities
from mr_notebook.bounds.deadlines import DeadlineAscent
from mr_notebook.bounds.job import Job
from mr_notebook.bounds.routes import MOST_LABELS, Routes
from mr_notebook.bounds.rung import Rung
from mr_notebook.bounds.terms import Column, Roads, Terms
from mr_notebook.bounds.walks import Effort, Walks, warm_walks
from mr_notebook.kernels import family
from mr_notebook.model.features import BASIC, CONSTRAINTS, Support
from mr_notebook.model.instance import Instance

MOST_CLIENTS = 120
"""Beyond this, the walk tables make better use of the time than the route LP, unless there are few nodes."""
FIRST_STEPS = 40
FINEST_LEVEL = 4


def _suits(instance: Instance) -> bool:
    if len(instance.clients) > 300 or not instance.fits_tables:
        return False
    clients, nodes = instance.tables.reach.shape
    return nodes <= (400 if clients <= MOST_CLIENTS else 60)


def _climb(job: Job) -> None:
    ascent = WalkAscent(job) if job.objective == "sum" else DeadlineAscent(job)
    small = len(job.tables.weight) <= 30
    while ascent.level < (2 if small else 3) and ascent.advance(FIRST_STEPS * (1 if small else 2)):
        pass
    columns: list[Column] = []
    while ascent.level <= FINEST_LEVEL + 1 and (effort := ascent.effort(max(0, ascent.level - 1))):
        # The walks' memory is now fixed, so that one table serves every branch of the certificate.
        ascent.walks.set_time_prices(np.zeros(1))
        routes = Routes(ascent.walks, replace(effort, horizon=2.5 * job.times().max() or 1.0), MOST_LABELS)
        if isinstance(ascent, WalkAscent):
            tree = Branching(job, routes, ascent.best.prices, columns)
        else:
            tree = DeadlineBranching(job, routes, ascent.prices, columns)
        tree.run()
        columns = tree.root.columns
        if not tree.too_hard or not ascent.advance(FIRST_STEPS):
            return
    while ascent.advance(80):
        pass


@family
def warm_routes() -> None:
    """Compile the labelling."""
    instance = Instance.from_points([(0, 0), (1, 0)], repairmen=[0])
    roads = Roads(instance, "meet")
    routes = Routes(Walks(roads), Effort(2.0, 4, 1, 0.0), 10)
    routes.price(np.full(1, 2.0), Capacities(roads, Terms.total(instance)), np.zeros(1))


_RELAXED = frozenset({"service_time"})
ROUTES = Rung(
    "routes",
    ("sum", "max"),
    Support(BASIC | CONSTRAINTS - _RELAXED, _RELAXED),
    _suits,
    _climb,
    (warm_walks, warm_bundle, warm_routes),
)
