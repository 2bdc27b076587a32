"""Every move's predicted change equals a full re-evaluation, for every feature of the model."""

import numpy as np
import pytest
from numba import njit

import mr_notebook as mr
from mr_notebook.model.visits import schedule
from mr_notebook.search.moving import fleet as layout
from mr_notebook.search.moving.engine import MovingEngine
from mr_notebook.search.moving.moves import propose
from mr_notebook.search.moving.problem import MovingProblem, routes_of
from mr_notebook.search.moving.scoring import draft_energy
from tests.brute import FEATURES, VARIANTS, random_instance

FEATURE_SETS = [(), *((feature,) for feature in FEATURES), None, None, None]


@njit
def proposed_energy(fleet):
    propose(fleet)
    return draft_energy(fleet)


def energy_from_scratch(instance, problem, fleet, routes):
    """Drive each route and let each client take its best stop, in plain Python."""
    tables, gauges = instance.tables, fleet.gauges[0]
    reach, latency, ends = problem.reach[:, : problem.size].astype(float), np.full(problem.size, np.inf), []
    for van, stops in enumerate(routes):
        here, time, arrive = tables.start[van], 0.0, 0.0
        for position, stop in enumerate(stops):
            arrive = time + tables.drive(van, here, stop["node"]) / problem.unit
            here, time = stop["node"], max(arrive + tables.stop_time / problem.unit, float(stop["hold"]))
            waits = not problem.meeting or (position == len(stops) - 1 and not tables.count_return)
            comes = reach[here] <= (layout.FAR if waits else np.float32(time))
            latency = np.minimum(latency, np.where(comes, np.maximum(arrive, reach[here]), np.inf))
        back = time + tables.drive(van, here, tables.start[van]) / problem.unit
        ends.append(back if tables.count_return else arrive)
    if problem.summing:
        return problem.weight @ latency + (sum(ends) if tables.count_return else 0)
    late = np.maximum(0, [*latency, *(ends if tables.count_return else [])] - gauges["target"])
    return late.sum() + gauges["thrift"] * sum(ends)


@pytest.mark.parametrize(("objective", "service"), VARIANTS)
@pytest.mark.parametrize(("seed", "features"), list(enumerate(FEATURE_SETS)))
def test_moving_drafts_have_the_predicted_energy(seed, features, objective, service):
    instance = random_instance(seed, features=features, clients=40, repairmen=3)
    problem = MovingProblem(instance.tables, objective, service)
    engine = MovingEngine(problem, np.random.default_rng(seed))
    engine.build()
    fleet, possible = engine.fleet, 0
    for _ in range(120):
        engine.anneal(1, engine.hot, engine.hot)
        predicted, routes = proposed_energy(fleet), list(routes_of(fleet))
        for draft, stops in zip(fleet.drafts[: fleet.gauges["drafts"][0]], fleet.draft_stops, strict=False):
            routes[draft["route"]] = stops[: draft["length"]]
        true = energy_from_scratch(instance, problem, fleet, routes)
        possible += true < 1e8
        assert predicted == pytest.approx(true, rel=1e-4, abs=1e-5) or min(predicted, true) > 1e8
    assert possible >= 5
    plan = schedule(instance, problem.visits(engine.best()), objective, service)
    scale = problem.unit * problem.worth
    assert mr.evaluate(instance, plan).value == pytest.approx(engine.best_value * scale, rel=1e-4)
