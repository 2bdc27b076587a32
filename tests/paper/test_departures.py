"""The counterexamples of docs/departures.md: each shows the paper's step failing, or ours holding there."""

import math
from dataclasses import replace
from itertools import permutations

import networkx as nx
import numpy as np
import pytest

import mr_notebook as mr
from mr_notebook import paper
from mr_notebook.paper.oracles import contraction, cuts, plane
from mr_notebook.paper.oracles.protocol import Request
from mr_notebook.paper.stamps import make_column
from tests.paper.npcst import spanning_length, walk_length


def on_a_line(spots, **people):
    return mr.Instance.from_points({str(x): (x, 0) for x in spots}, **people)


def star(leaves):
    return nx.floyd_warshall_numpy(nx.star_graph(leaves))


def test_latencies_can_be_below_one():
    result = mr.solve(on_a_line([0, 0.01], repairmen=["0"]), method="paper", oracle="exact")
    assert result.trace.iterations[-1].value == pytest.approx(0.01)


def test_the_optimum_can_end_after_twice_the_spanning_tree():
    weights = {1: 27, -1: 9, 2: 3, -2: 1}
    instance = on_a_line(
        [0, *weights], repairmen=["0"], clients=[{"start": x, "weight": w} for x, w in weights.items()]
    )

    def arrivals(order):
        return np.abs(np.diff([0, *order])).cumsum()

    best = min(permutations(weights), key=lambda order: arrivals(order) @ [weights[x] for x in order])
    assert arrivals(best)[-1] == 10 > 2 * 4
    result = mr.solve(instance, method="paper")
    assert result.lower_bound <= arrivals(best) @ [weights[x] for x in best]
    (fallback,) = result.trace.stamps.fallback
    assert fallback.covers == (0, 1, 2, 3)
    assert fallback.length <= result.trace.stamps.times[-1]


def test_rounds_shrink_the_deficit_and_not_the_fractions():
    stamps = paper.time_stamps(mr.Instance.from_matrix(star(100), repairmen=[0]))
    first = next(paper.generate_columns(stamps, max_iterations=0))
    spokes = [make_column(stamps.metric, 0, 0, (0, leaf), 1.0) for leaf in range(1, 101)]
    y = np.zeros_like(first.y)
    y[:, 0], y[:, -1] = 0.01, 0.99
    spread = replace(first, columns=(*first.columns, *spokes), x=np.array([1] + [0.01] * 100), y=y)
    rounds = list(paper.append_paths(spread))[:4]
    assert rounds[0].owed == pytest.approx(1)
    assert rounds[-1].coverage_after.sum() == pytest.approx(0.96)
    assert sum(step.gain for step in rounds) >= 1


def test_a_client_who_just_misses_a_sweep_is_met_soon():
    clients = ["1", "21", {"id": "late", "start": "-2.01", "speed": 1}]
    instance = on_a_line([0, 1, 21, -2.01], repairmen=["0"], clients=clients, meeting_places=["0", "1", "21"])

    def plan(places, times, service):
        arrivals = np.abs(np.diff([0, *places])).cumsum()
        stops = tuple(mr.Stop(str(x), time, time) for x, time in zip(places, arrivals, strict=True))
        spots = zip(instance.clients, ("1", "21", "0"), times, strict=True)
        handovers = tuple(mr.Handover(client.id, "r0", place, time) for client, place, time in spots)
        return mr.Plan((mr.Route("r0", stops),), handovers, service=service)

    # For ε = 0.1 the paper's reaches grow 21 times, so the van is at the depot only at 0, 2 and 44.
    sweeps = [0, 1, 0, 21, 0]
    assert mr.evaluate(instance, plan(sweeps, [1, 23, 44], "meet")).latencies["late"] > 21 * 2.01
    with pytest.raises(mr.InfeasiblePlanError):
        mr.evaluate(instance, plan(sweeps, [1, 23, 2], "meet"))
    ours = paper.locker_to_meet(instance, plan([0, 1, 21], [1, 21, 2.01], "locker"), scheme="per-client")
    assert mr.evaluate(instance, ours.timetable.plan).latencies["late"] == pytest.approx(1 + math.sqrt(3))


def test_the_service_budget_follows_tiny_profits():
    problem = paper.NPCST([[0, 1e4], [1e4, 0]], root=0, budget=1e4, radii=1, profits=1e-6, clients=[1])
    assert paper.call_oracle("embedding-tscst", problem).hit == (0,)


def test_a_lone_client_is_not_discarded():
    answer = paper.call_oracle(
        "cut-lp", paper.NPCST(star(1), root=0, budget=1, radii=0, profits=1, clients=[1])
    )
    assert answer.steps[0].share == pytest.approx([1])
    assert answer.hit == (0,)


def test_half_a_cycle_joins_everyone_for_less_than_any_tree():
    cycle = nx.floyd_warshall_numpy(nx.cycle_graph(8))
    assert cuts.solve_cuts(cycle, 4, np.eye(8, dtype=bool)[1:], np.ones(7), Request()).value == pytest.approx(
        7
    )
    assert spanning_length(cycle, range(8)) == 7
    answer = paper.call_oracle("cut-lp", paper.NPCST(cycle, root=0, budget=4, radii=0, profits=[0] + [1] * 7))
    assert answer.profit >= 7 / 4


def test_a_star_still_gives_a_short_and_profitable_walk():
    answer = paper.call_oracle(
        "cut-lp", paper.NPCST(star(20), root=0, budget=1, radii=0, profits=[0] + [1] * 20)
    )
    assert answer.steps[0].value == pytest.approx(1)
    assert answer.profit >= 1
    assert answer.length <= 3.75


def test_a_projected_tree_can_weigh_over_five_budgets():
    tiles = [(700 + a, b) for a, b in ((1, 2), (3, -1), (2, -3), (-1, -2), (-3, 1), (-2, 3))]
    points = np.array([(math.sqrt(3) * (a + b / 2), 1.5 * b) for a, b in [(0, 0), (701, 0), *tiles]])
    tiling, distances = plane.tile(points, 0, 1.0), paper.Metric.from_points(points).distances
    assert tiling.colours[tiling.tile_of].tolist() == [0, 1, 0, 0, 0, 0, 0, 0]
    assert np.triu(np.delete(np.delete(distances, 1, 0), 1, 1)).sum() > 5.9 * distances[1].sum()
    assert spanning_length(distances, [0, *range(2, 8)]) <= 5 * distances[1].sum()


def test_a_follower_at_stretch_nine_needs_over_ten_deadlines():
    clients = [{"start": 10, "speed": 1}, {"start": 0, "speed": 1.01}]
    instance = on_a_line([0, 9, 10, 11], repairmen=[{"start": 11, "speed": 11}], clients=clients)
    # At stretch 9 the second client would follow the first, to the repairman's start.
    assert instance.tables.reach[1, 1] <= 9 < 10 < instance.tables.reach[1, 3]
    guess = paper.try_deadline(instance, 1, service="locker")
    assert guess.leaders == (0, 1)
    assert paper.max_timetable(guess, service="locker").value <= 10


def test_crossing_a_ball_to_a_depot_has_nothing_to_be_charged_to():
    distances = paper.Metric.from_points([(-101, 0), (101, 0), (-100, 0), (100, 0)]).distances
    assert contraction.contract(distances, [[0], [1], [2, 3]]).distances[0, 1] == 2 < distances[0, 1] == 202
    assert walk_length(distances, contraction.lift(distances, 0, [[2, 3]])) == 1


def test_the_deadline_can_be_below_one():
    assert (
        mr.solve(on_a_line([0, 0.01], repairmen=["0"]), method="paper", objective="max").trace.chosen.deadline
        == 0.01
    )


def test_a_dummy_leaf_is_replaced_and_not_deleted():
    reduction = paper.reduce_group_steiner([[0, 1], [1, 0]], [[0], [1]])
    assert reduction.map_back([0, reduction.clients[1]]).nodes == (0, 1)
