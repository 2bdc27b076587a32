"""Max-MR and the hardness reduction, against brute force."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import mr_notebook as mr
from mr_notebook import paper
from tests.brute import optimum, random_instance
from tests.paper.npcst import random_problem, spanning_length, walk_length

seeds = pytest.mark.parametrize("seed", range(12))
services = pytest.mark.parametrize(("service", "spacing", "factor"), [("locker", 7, 10), ("meet", 4, 17.5)])


def one_speed(instance):
    slow = [replace(client, speed=client.speed / 20) for client in instance.clients]
    return instance.replace(repairmen=[replace(van, speed=1) for van in instance.repairmen], clients=slow)


@seeds
@services
def test_every_guess_from_the_optimum_up_succeeds(seed, service, spacing, factor):
    instance = one_speed(random_instance(seed, features=("meeting",)[: seed % 2]))
    best = optimum(instance, "max", "locker")
    assert all(
        paper.try_deadline(instance, best * more, service=service).succeeded for more in (1, 1.01, 1.5, 9)
    )
    result = mr.solve(instance, method="paper", objective="max", service=service)
    assert result.lower_bound <= best * (1 + 1e-9)
    assert result.value <= result.guarantee * best * (1 + 1e-9)
    assert result.guarantee <= factor * 1.01 * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
@services
def test_a_successful_guess_limits_both_travel_times(seed, service, spacing, factor):
    instance = one_speed(mr.examples.mixed(70, 1 + seed % 3, seed=seed))
    distances = paper.Metric.from_points(instance.coordinates).distances
    guesses = list(paper.guess_deadlines(instance, service=service))
    assert not guesses[0].succeeded
    for guess in (guess for guess in guesses if guess.succeeded):
        visited, time = [place for walk in guess.walks for place in walk], guess.deadline * (1 + 1e-8)
        assert all(walk_length(distances, walk) <= 7 * (1 + 2 / spacing) * time for walk in guess.walks)
        for client in instance.clients:
            assert (
                distances[instance.place_index[client.start], visited].min()
                <= (spacing + 3) * time * client.speed
            )
        assert all(guess.budget <= piece.length < 2 * guess.budget for piece in guess.pieces)
        assert mr.evaluate(instance, paper.max_timetable(guess, service=service).plan).value <= factor * time


def test_unequal_speeds_widen_the_guarantee_by_their_ratio():
    instance = mr.Instance.from_points(
        [(0, 0), (5, 0), (9, 0)], repairmen=[{"start": 0, "speed": v} for v in (1, 4)]
    )
    result = mr.solve(instance, method="paper", objective="max", service="locker")
    assert result.guarantee == pytest.approx(9 * 4)
    assert mr.check(instance, result)


@seeds
def test_the_reduction_keeps_the_optimum_and_maps_back_at_no_cost(seed):
    rng, metric = np.random.default_rng(seed), random_problem(seed).metric
    groups = [rng.permutation(len(metric))[: rng.integers(1, 3)].tolist() for _ in range(3)]
    reduction = paper.reduce_group_steiner(metric, groups)

    def hitting(size, sets):
        options = (nodes for count in range(1, size + 1) for nodes in combinations(range(size), count))
        return [nodes for nodes in options if all(set(nodes) & set(group) for group in sets)]

    best = min(spanning_length(metric.distances, nodes) for nodes in hitting(len(metric), groups))
    assert paper.shortest_hitting_tree(metric, groups).length == pytest.approx(best)
    assert paper.shortest_hitting_tree(reduction.image, reduction.balls).length == pytest.approx(best)
    for nodes in hitting(len(reduction.image), reduction.balls)[::23]:
        back = reduction.map_back(nodes)
        assert all(set(back.nodes) & set(group) for group in groups)
        assert back.length <= spanning_length(reduction.image.distances, nodes) + 1e-9
