"""The search as a user calls it."""

import _thread
import math
import threading

import numpy as np
import pytest

import mr_notebook as mr
from tests.brute import VARIANTS, optimum, random_instance


def search(instance, **settings):
    return mr.solve(instance, method="search", **settings)


@pytest.fixture(params=[True, False], ids=["standing", "moving"])
def town(request):
    return random_instance(7, features=(), clients=60, repairmen=3, standing=request.param)


@pytest.mark.parametrize("standing", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_tiny_instances_reach_the_exhaustive_optimum(seed, standing):
    instance = random_instance(seed, standing=standing)
    for objective, service in VARIANTS:
        best = optimum(instance, objective, service)
        if math.isinf(best):
            with pytest.raises(mr.NoPlanError):
                search(instance, objective=objective, service=service, max_iterations=200)
            continue
        result = search(instance, objective=objective, service=service, max_iterations=1500)
        assert result.value == pytest.approx(best, rel=1e-6, abs=1e-9)
        assert mr.evaluate(instance, result.plan).value == result.value
        assert result.lower_bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("scale", [1e-40, 1e40])
@pytest.mark.parametrize("standing", [True, False])
def test_the_unit_of_distance_does_not_matter(scale, standing):
    instance = random_instance(3, features=(), clients=5, repairmen=2, standing=standing)
    scaled = instance.replace(places=[mr.Place(p.id, p.x * scale, p.y * scale) for p in instance.places])
    assert search(scaled, max_iterations=1500).value / scale == pytest.approx(optimum(instance), rel=1e-6)


def test_an_iteration_cap_repeats_exactly_on_any_number_of_cores():
    instance = random_instance(7, features=(), clients=8, repairmen=2)
    runs = [search(instance, max_iterations=33_000, seed=5, workers=workers) for workers in (1, 3)]
    assert runs[0].plan == runs[1].plan
    assert runs[0].stopped == "iteration_limit"


def test_the_seed_decides_a_capped_run(town):
    plans = [search(town, max_iterations=10, seed=seed).plan for seed in (1, 1, 2, 3, 4)]
    assert plans[0] == plans[1]
    assert len(set(plans)) > 1


@pytest.mark.parametrize(("objective", "service"), VARIANTS)
def test_many_routes_are_searched_in_groups(objective, service):
    instance = random_instance(1, features=("weights", "non_metric"), clients=320, repairmen=8)
    first, later = (
        search(instance, objective=objective, service=service, max_iterations=n) for n in (0, 2000)
    )
    assert mr.evaluate(instance, later).value == later.value < first.value


def test_a_warm_start_is_never_made_worse(town):
    good = search(town, max_iterations=3000)
    assert search(town, max_iterations=1, seed=9, warm_start=good).value <= good.value
    assert search(town, max_iterations=1, seed=9).value > good.value


def test_a_warm_start_may_be_for_another_service_or_from_the_paper():
    instance = random_instance(2, features=(), clients=8, repairmen=2)
    paper = mr.solve(instance, method="paper", service="locker")
    result = search(instance, max_iterations=100, warm_start=paper.plan)
    assert mr.evaluate(instance, result.plan, service="meet").value == result.value
    assert result.history[1].stage == "warm start"


def test_a_warm_start_for_another_instance_is_refused(town):
    other = search(random_instance(1, features=()), max_iterations=1)
    with pytest.raises(mr.InfeasiblePlanError, match="never served"):
        search(town, warm_start=other)


def test_the_history_only_improves_and_ends_at_the_result(town):
    seen = []
    result = search(town, time_limit=0.3, callback=seen.append)
    values = [point.value for point in result.history]
    assert values == sorted(values, reverse=True)
    assert values[-1] == result.value == seen[-1].value
    assert result.stopped == "time_limit"


def test_a_callback_a_cancel_and_an_interrupt_each_return_a_plan(town):
    cancel, once = threading.Event(), iter([_thread.interrupt_main])
    endings = {
        "callback": lambda: True,
        "cancelled": cancel.set,
        "interrupted": lambda: next(once, lambda: None)(),
    }
    for reason, end in endings.items():
        cancel.clear()
        result = search(
            town, time_limit=100, cancel=cancel, callback=lambda now, end=end: now.value < np.inf and end()
        )
        assert result.stopped == reason
        assert mr.evaluate(town, result).value == result.value


def test_no_time_at_all_still_gives_a_plan(town):
    assert len(search(town, time_limit=0).plan.handovers) == 60


def test_an_error_in_the_callback_reaches_the_caller(town):
    with pytest.raises(ZeroDivisionError):
        search(town, time_limit=100, callback=lambda now: now.stage == "search" and 1 / 0)
