"""Sum-MR, stage by stage, against brute force."""

import math
import threading
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

import mr_notebook as mr
from mr_notebook import paper
from tests.brute import VARIANTS, optimum, random_instance

seeds = pytest.mark.parametrize("seed", range(20))


def papers_model(seed, **sizes):
    return random_instance(seed, features=[(), ("weights",), ("meeting",), ("parked",)][seed % 4], **sizes)


@seeds
def test_every_bound_and_the_solved_lp_are_below_the_optimum(seed):
    instance = papers_model(seed)
    best = optimum(instance, "sum", "locker") * (1 + 1e-7)
    steps = list(paper.generate_columns(paper.time_stamps(instance), "exact"))
    assert all(step.lower_bound <= best for step in steps)
    assert steps[-1].ending == "converged"
    assert steps[-1].value <= best
    assert steps[-1].lower_bound == pytest.approx(steps[-1].value, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_column_generation_equals_the_lp_with_every_walk_written_out(seed):
    instance = mr.examples.mixed(4, 2, seed=seed)
    stamps, points = paper.time_stamps(instance), {p.id: (p.x, p.y) for p in instance.places}
    times, columns = stamps.times, []
    for at, van in enumerate(instance.repairmen):
        others = [point for name, point in points.items() if name != van.start]
        for walk in ((points[van.start], *rest) for size in range(5) for rest in permutations(others, size)):
            length = sum(map(math.dist, walk, walk[1:]))
            gaps = np.array(
                [min(math.dist(points[c.start], stop) for stop in walk) for c in instance.clients]
            )
            for stamp in np.flatnonzero(length <= van.speed * times * (1 + 1e-9)):
                covered = gaps <= np.array([c.speed for c in instance.clients]) * times[stamp] * (1 + 1e-9)
                columns.append((at, stamp, tuple(covered)))
    columns, shape = sorted(set(columns)), stamps.costs.shape
    rows = [
        [float((van, at) == (r, i)) for van, at, _ in columns] + [0] * stamps.costs.size
        for r, i in np.ndindex(2, len(times))
    ]
    limits = [1] * len(rows) + [0] * stamps.costs.size + [-1] * 4
    for client, stamp in np.ndindex(shape):
        shares = [float(c == client and i <= stamp) for c, i in np.ndindex(shape)]
        rows.append([-float(at == stamp and covered[client]) for _, at, covered in columns] + shares)
    rows += [[0] * len(columns) + [-float(c == client) for c, _ in np.ndindex(shape)] for client in range(4)]
    full = linprog([0] * len(columns) + list(stamps.costs.flat), rows, limits)
    *_, last = paper.generate_columns(stamps, "exact")
    assert last.value == pytest.approx(full.fun, rel=1e-6)
    assert last.client_prices.sum() - last.walk_prices.sum() == pytest.approx(last.value, rel=1e-6)


@seeds
@pytest.mark.parametrize("per_stamp", [2, None])
def test_each_round_and_the_timetable_keep_their_promises(seed, per_stamp):
    instance = papers_model(seed, clients=9)
    *_, last = paper.generate_columns(paper.time_stamps(instance), "exact")
    rounds, count = list(paper.append_paths(last, rounds_per_stamp=per_stamp)), per_stamp or 4
    for step in rounds:
        assert 2 * step.gain >= step.owed - 1e-6
        assert step.end <= 4 * count * last.stamps.times[step.stamp] * (1 + 1e-12)
        assert all(sum(choice.probabilities) <= 1 + 1e-6 for choice in step.choices)
    timetable = paper.paper_timetable(last, rounds, rounds_per_stamp=per_stamp)
    assert mr.evaluate(instance, timetable.plan, service="meet").value == pytest.approx(timetable.value)
    assert timetable.value <= 6 * count * (instance.tables.weight @ last.y @ last.stamps.times) + 1e-9
    assert timetable.value <= 12 * count * last.value + 1e-9
    assert mr.evaluate(instance, paper.final_plan(instance, timetable)).value <= timetable.value * (1 + 1e-9)


def test_auto_gives_fractional_coverage_and_random_rounds_follow_their_chances():
    *_, last = paper.generate_columns(paper.time_stamps(mr.examples.village()))
    assert ((last.coverage > 0.01) & (last.coverage < 0.99)).any()
    assert (last.y.sum(axis=0) > 0).sum() >= 3
    draws = [list(paper.append_paths(last, randomised=True, seed=seed)) for seed in (0, *range(200))]
    assert [step.served for step in draws[0]] == [step.served for step in draws[1]]
    at = next(at for at, step in enumerate(draws[0]) if len(step.choices[0].candidates) > 1)
    turns = [draw[at].choices[0] for draw in draws]
    assert np.mean([turn.pick is turn.candidates[0] for turn in turns]) == pytest.approx(
        turns[0].probabilities[0], abs=0.12
    )


@pytest.mark.parametrize("oracle", paper.ORACLE_NAMES)
@pytest.mark.parametrize("seed", range(8))
def test_every_oracle_gives_a_plan_within_its_guarantee(seed, oracle):
    instance, service = papers_model(seed), ("meet", "locker")[seed // 4]
    result, best = (
        mr.solve(instance, method="paper", oracle=oracle, service=service),
        optimum(instance, "sum", service),
    )
    assert result.lower_bound <= best * (1 + 1e-9) <= result.value * (1 + 2e-9)
    assert result.value <= result.guarantee * best
    assert (result.lower_bound > 0) == (best > 0)
    assert mr.check(instance, result)


@pytest.mark.parametrize("seed", range(40))
def test_outside_the_papers_model_the_plan_and_the_bound_are_still_valid(seed):
    instance = random_instance(seed)
    for objective, service in VARIANTS:
        if math.isinf(best := optimum(instance, objective, service)):
            continue
        result = mr.solve(instance, method="paper", objective=objective, service=service)
        assert result.lower_bound <= best * (1 + 1e-9) <= mr.evaluate(instance, result).value * (1 + 2e-9)
        assert result.guarantee is None or result.value <= result.guarantee * best * (1 + 1e-9)
        if instance.stop_time or instance.count_return or instance.client_distances:
            assert result.guarantee is None


def test_a_run_cut_short_gives_a_plan_and_no_guarantee():
    def interrupt(problem):
        raise KeyboardInterrupt

    cancel, instance = threading.Event(), mr.examples.village()
    cancel.set()
    for reason, settings in {
        "time_limit": {"time_limit": 0},
        "iteration_limit": {"max_iterations": 1},
        "cancelled": {"cancel": cancel},
        "interrupted": {"oracle": paper.declare_oracle(1, 1, 1)(interrupt)},
    }.items():
        result = mr.solve(instance, method="paper", **settings)
        assert (result.stopped, result.guarantee) == (reason, None)
        assert mr.check(instance, result)


@seeds
@pytest.mark.parametrize(
    ("scheme", "objective", "factor"),
    [("sum", "sum", 2.821), ("per-client", "sum", 3.733), ("wait", "max", 2)],
)
def test_lockers_become_meetings_within_the_factor(seed, scheme, objective, factor):
    instance = papers_model(seed, clients=8)
    locker = mr.solve(instance, method="search", service="locker", objective=objective, max_iterations=seed)
    meeting = paper.locker_to_meet(instance, locker, scheme=scheme)
    before, after = (
        mr.evaluate(instance, locker),
        mr.evaluate(instance, meeting.timetable.plan, service="meet"),
    )
    assert meeting.value <= after.value * (1 + 1e-9) <= factor * before.value * (1 + 2e-9)
    assert mr.evaluate(instance, meeting.plan, service="meet").value == meeting.value
    if scheme == "per-client":
        assert all(after.latencies[name] <= factor * wait for name, wait in before.latencies.items())


def test_a_large_instance_is_sent_to_the_search():
    with pytest.raises(mr.InputError, match='method="search"'):
        mr.solve(mr.examples.lockers(2500), method="paper")
