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
from mr_notebook.search.standing.engine import StandingEngine, StandingProblem, suits
from mr_notebook.search.standing.tours import exchange, exchange_change, insertion_change
from tests.brute import FEATURES, VARIANTS, random_instance

FEATURE_SETS = [(), *((feature,) for feature in FEATURES), None, None, None]
STANDING_SETS = [(), ("weights",), ("stop_time",), ("one_way",), ("non_metric",), ("return",)]
STANDING_SETS.append(tuple(feature for features in STANDING_SETS for feature in features))


def standing_engine(features, objective):
    for seed in range(100):
        instance = random_instance(seed, features=features, clients=12, repairmen=3, standing=True)
        if suits(instance.tables):
            engine = StandingEngine(StandingProblem(instance.tables, objective), np.random.default_rng(1))
            engine.build()
            return instance, engine
    raise AssertionError("no instance suits the standing kernel")


def orders_of(tours):
    return [tours.slots["node"][route["depot"] + 1 : route["last"] + 1].tolist() for route in tours.routes]


def replayed_cost(instance, engine, orders):
    """The kernel's cost of some routes, from the timed plan alone."""
    problem, gauges = engine.problem, engine.tours.gauges[0]
    plan = schedule(instance, problem.visits(orders), "sum", "meet")
    ends = []
    for van, route in enumerate(plan.routes):
        end = route.stops[-1].arrive if route.stops else 0.0
        if instance.count_return and route.stops:
            last, start = problem.job_nodes[orders[van][-1]], instance.tables.start[van]
            end = route.stops[-1].leave + instance.tables.drive(van, last, start)
        ends.append(end)
    if problem.summing:
        weight = {client.id: client.weight for client in instance.clients}
        return sum(weight[h.client] * h.time for h in plan.handovers) + sum(ends) * instance.count_return
    return sum(end + gauges["steepness"] * max(0, end - gauges["target"]) ** 2 for end in ends)


@pytest.mark.parametrize("objective", ["sum", "max"])
@pytest.mark.parametrize("features", STANDING_SETS)
def test_standing_exchanges_change_the_cost_as_predicted(features, objective):
    instance, engine = standing_engine(features, objective)
    tours, rng = engine.tours, np.random.default_rng(2)
    for _ in range(150):
        one, other = (int(index) for index in rng.integers(len(tours.routes), size=2))
        cuts = [rng.integers(r["depot"] + 1, r["last"] + 2, size=2) for r in tours.routes[[one, other]]]
        a0, a1, b0, b1 = np.sort(cuts, axis=None if one == other else 1).ravel().tolist()
        move = (one, a0, a1 - 1, other, b0, b1 - 1, bool(rng.integers(2)))
        before, change = replayed_cost(instance, engine, orders_of(tours)), exchange_change(tours, *move)
        exchange(tours, *move)
        assert replayed_cost(instance, engine, orders_of(tours)) == pytest.approx(before + change, rel=1e-9)


@pytest.mark.parametrize("objective", ["sum", "max"])
@pytest.mark.parametrize("features", STANDING_SETS)
def test_standing_insertions_change_the_cost_as_predicted(features, objective):
    instance, engine = standing_engine(features, objective)
    whole = orders_of(engine.tours)
    for job in range(engine.problem.size):
        rest = [[other for other in order if other != job] for order in whole]
        engine._lay([np.array(order, int) for order in rest])
        before = replayed_cost(instance, engine, rest)
        for van, route in enumerate(engine.tours.routes):
            for position in range(len(rest[van]) + 1):
                change = insertion_change(engine.tours, route, route["depot"] + position, job)
                tried = [list(order) for order in rest]
                tried[van].insert(position, job)
                assert replayed_cost(instance, engine, tried) == pytest.approx(before + change, rel=1e-9)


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
