"""Each oracle's promise against brute force, and oracles of a user's own."""

import networkx as nx
import numpy as np
import pytest

import mr_notebook as mr
from mr_notebook import paper
from mr_notebook.paper.oracles.core import reduce_problem
from tests.brute import optimum, random_instance
from tests.paper.npcst import best_profit, broken_promise, random_problem

LINE = paper.NPCST(
    paper.Metric.from_points([(0, 0), (1, 0), (2, 0), (9, 0)]), root=0, budget=2, radii=0, profits=1
)


@pytest.mark.parametrize("oracle", paper.ORACLE_NAMES)
@pytest.mark.parametrize("kind", [{}, {"meeting": True}, {"meeting": True, "shape": "walk"}], ids=str)
@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 30), marks=pytest.mark.slow)], ids=str)
def test_an_oracle_keeps_its_promise(oracle, kind, seeds):
    for seed in seeds:
        problem = random_problem(seed, euclidean=oracle.startswith("plane") or None, **kind)
        assert broken_promise(problem, paper.call_oracle(oracle, problem)) is None, seed


@pytest.mark.parametrize("shape", ["tree", "walk"])
def test_the_exact_oracle_finds_the_optimum(shape):
    for seed in range(60):
        problem = random_problem(seed, shape=shape)
        assert paper.call_oracle("exact", problem).profit == pytest.approx(
            best_profit(problem), rel=1e-9, abs=0
        )


@pytest.mark.parametrize("shape", ["tree", "walk"])
def test_only_the_unstretched_oracles_deliver_to_homes(shape):
    for seed in range(25):
        problem = random_problem(seed, shape=shape, meeting=True).replace(home_delivery=True)
        assert paper.call_oracle("exact", problem).profit == pytest.approx(
            best_profit(problem), rel=1e-9, abs=0
        )
    with pytest.raises(mr.InputError, match="home_delivery"):
        paper.call_oracle("cut-lp", LINE.replace(meeting_places=[1], home_delivery=True))


def test_the_plane_oracle_names_those_that_take_other_metrics():
    with pytest.raises(mr.InputError, match="'embedding' or 'cut-lp'"):
        paper.call_oracle("plane", random_problem(3, euclidean=False))


@pytest.mark.parametrize(
    "reply", [[(0, 1), (1, 2)], [0, 1, 2], nx.path_graph(3)], ids=["edges", "nodes", "graph"]
)
def test_a_users_oracle_may_answer_in_three_forms(reply):
    answer = paper.call_oracle(paper.declare_oracle(1, 1, 1)(lambda problem: reply), LINE)
    assert (answer.length, answer.hit, answer.profit) == (2, (0, 1, 2), 3)


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ([(0, 3)], "length 9, but φ × budget is 1 × 2"),
        ([(1, 2)], "misses the root"),
        ([(0, 1), (2, 3)], "do not join node 2"),
        ([(0, 1), (1, 2), (2, 0)], "cycle"),
        ([(0, 7)], "7 is not a node"),
        (None, "returned None"),
    ],
)
def test_a_bad_answer_is_named(reply, words):
    with pytest.raises(mr.InputError, match=words):
        paper.call_oracle(paper.declare_oracle(1, 1, 1)(lambda problem: reply), LINE)


def test_an_oracle_must_declare_its_factors():
    with pytest.raises(mr.InputError, match="declare_oracle"):
        paper.call_oracle(lambda problem: [], LINE)


def test_a_false_promise_cannot_raise_the_bound():
    instance, lazy = (
        random_instance(4, features=(), clients=5),
        paper.declare_oracle(1, 1, 1)(lambda problem: []),
    )
    result = mr.solve(instance, method="paper", oracle=lazy)
    assert result.lower_bound <= optimum(instance, "sum", "locker") * (1 + 1e-9)
    assert mr.check(instance, result)


@pytest.mark.parametrize("oracle", ["embedding", "cut-lp", "plane"])
def test_a_trivial_lp_is_reported_and_a_smaller_stretch_claims_nothing(oracle):
    instance = mr.examples.mixed(8, 2, client_speed=0.3)
    proved, held = (mr.solve(instance, method="paper", oracle=oracle, stretch=s) for s in (None, 1))
    assert "the LP is trivial" in proved.summary()
    assert held.trace.iterations[-1].value > proved.trace.iterations[-1].value
    assert proved.guarantee is not None
    assert held.guarantee is None


def test_a_table_that_is_no_metric_is_refused():
    with pytest.raises(mr.InputError, match="only 2 by way of '1'"):
        paper.Metric([[0, 1, 5], [1, 0, 1], [5, 1, 0]])


def test_the_knapsack_bound_counts_a_share_of_the_node_that_does_not_fit():
    """Near is cheaper for its profit and is taken first, but the best walk goes only to far."""
    metric = paper.Metric(np.array([[0, 1, 10], [1, 0, 11], [10, 11, 0]], float))
    problem = paper.NPCST(metric, root=0, budget=10, radii=[0, 0, 0], profits=[0, 1, 5], shape="walk")
    core = reduce_problem(problem)
    assert core.full_profit(core.knapsack_bound()) == pytest.approx(1 + 0.9 * 5)
