"""The proved factors are loose enough to hide a fault, so each inner step is tested exactly."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

import mr_notebook as mr
from mr_notebook import paper
from mr_notebook.paper.oracles import budgeted, contraction, cuts, embedding, frt, plane, tree_programs
from mr_notebook.paper.oracles.protocol import Request
from tests.paper.npcst import best_profit, earned, random_problem, spanning_length, walk_length

seeds = pytest.mark.parametrize("seed", range(10))


def scattered(seed, size):
    rng = np.random.default_rng(seed)
    return rng, paper.Metric.from_points(rng.random((size, 2)) * 100)


def subtrees(tree):
    for taken in product([False, True], repeat=len(tree.label) - 1):
        chosen = {0, *(vertex for vertex, yes in enumerate(taken, 1) if yes)}
        if all(tree.parent[vertex] in chosen for vertex in chosen):
            yield sorted(chosen)


@seeds
def test_trees_never_shorten_and_the_certificate_is_their_true_stretch(seed):
    distances = random_problem(seed).distances
    found = frt.embed(distances)
    tables = [tree.distances() for tree in found.trees]
    assert all((table >= distances * (1 - 1e-12)).all() for table in tables)
    mean, apart = np.tensordot(found.weights, tables, 1), distances > 0
    assert found.stretch == pytest.approx((mean[apart] / distances[apart]).max(initial=1))
    assert found.weights.sum() == pytest.approx(1)


def clusters_by_definition(distances, order, radius):
    """Every set of nodes that has had the same centres at all halvings so far."""
    nodes = range(len(distances))
    history = dict.fromkeys(nodes, ())
    clusters = {frozenset(nodes)}
    for halvings in range(1, 40):
        for node in nodes:
            history[node] += (next(c for c in order if distances[node, c] <= radius / 2**halvings),)
        clusters |= {frozenset(v for v in nodes if history[v] == own) for own in history.values()}
    return clusters


def is_frt(tree, distances):
    below = [np.flatnonzero((tree.vertex >= at) & (tree.vertex < end)) for at, end in enumerate(tree.after)]
    clusters = {frozenset(nodes.tolist()) for nodes in below}
    return bool(tree.draw) and clusters == clusters_by_definition(
        distances, tree.draw.order, tree.draw.radius
    )


@seeds
def test_an_frt_tree_has_the_clusters_of_its_order_and_radius(seed):
    distances = random_problem(seed).distances
    tree = frt.frt_tree(distances, np.random.default_rng(seed))
    assert is_frt(tree, distances)
    together = np.ones(distances.shape, bool)
    for level in tree.draw.levels:
        parted = together & (level.cluster[:, None] != level.cluster)
        assert parted.any()
        assert (tree.distances()[parted] <= 12 * level.radius).all()
        together &= ~parted
    assert not distances[together].any()


def test_frt_draws_its_order_and_radius_evenly():
    rng, metric = scattered(0, 4)
    draws = [frt.frt_tree(metric.distances, rng).draw for _ in range(300)]
    assert len({tuple(draw.order) for draw in draws}) == 24
    exponents = np.log2([draw.radius / metric.distances.max() for draw in draws])
    assert np.quantile(exponents, [0, 0.25, 0.5, 0.75, 1]) == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=0.08)


def test_one_oracle_uses_frt_trees_alone_and_the_default_says_what_it_mixes_in():
    _, metric = scattered(1, 10)
    problem = paper.NPCST(metric, root=0, budget=40, radii=1, profits=1)
    alone, mixed = (
        paper.call_oracle(name, problem).steps[0].embedding for name in ("embedding-frt", "embedding")
    )
    assert all(is_frt(tree, metric.distances) for tree in alone.trees)
    truly_frt = [is_frt(tree, metric.distances) for tree in mixed.trees]
    assert 0 < mixed.frt_share == pytest.approx(mixed.weights[truly_frt].sum())
    assert mixed.frt_share < 0.9
    for name, says in (("embedding-frt", False), ("embedding", True)):
        summary = mr.solve(mr.examples.kiosk(), method="paper", oracle=name).summary()
        assert ("perturbed spanning trees" in summary) == says


@pytest.mark.parametrize("meeting_places", [None, ["depot", "well", "mill", "Ada's", "Ben's"]])
def test_the_runs_seed_draws_the_trees(meeting_places):
    instance = mr.examples.hamlet().replace(meeting_places=meeting_places)
    runs = [mr.solve(instance, method="paper", oracle="embedding-frt", seed=seed) for seed in (0, 0, 1)]
    first, again, other = (run.trace.iterations[0].mu for run in runs)
    assert first == again != other


@seeds
def test_the_simple_tree_program_equals_enumeration(seed):
    rng, metric = scattered(seed, 6)
    tree = frt.frt_tree(metric.distances, rng)
    lengths, profits = rng.integers(0, 5, len(tree.label)), rng.random(len(tree.label))
    lengths[0], budget = 0, int(rng.integers(12))
    best, chosen = tree_programs.best_subtree(tree, lengths, budget, profits)
    fitting = [own for own in subtrees(tree) if lengths[own].sum() <= budget]
    assert chosen in fitting
    assert profits[chosen].sum() == pytest.approx(max(profits[own].sum() for own in fitting))
    for limit, profit in enumerate(best):
        assert profit == pytest.approx(
            max(profits[own].sum() for own in fitting if lengths[own].sum() <= limit)
        )


@seeds
def test_rounded_lengths_lose_no_subtree_and_add_at_most_their_slack(seed):
    rng, metric = scattered(seed, 6)
    tree, budget = frt.frt_tree(metric.distances, rng), rng.uniform(20, 200)
    units, count = tree_programs.in_units(tree.length, budget, 0.1)
    for own in subtrees(tree):
        length = tree.length[own].sum()
        assert length <= 1.1 * budget if units[own].sum() <= count else length > budget


@seeds
def test_the_two_budget_program_lies_between_its_two_optima(seed):
    rng, metric = scattered(seed, 5)
    tree = frt.frt_tree(metric.distances, rng).from_node(0, metric.distances)
    problem = paper.NPCST(
        metric, root=0, budget=1, radii=rng.choice([0, 10, 40], 5), profits=rng.uniform(1, 5, 5)
    )
    lengths, budget, service = rng.integers(1, 4, len(tree.label)), int(rng.integers(6)), rng.uniform(1, 30)
    lengths[0] = 0

    def cost(client, own):
        vertex, distance = tree.vertex[client], 0.0
        while vertex not in own:
            vertex, distance = tree.parent[vertex], distance + tree.length[vertex]
        radius = problem.radii[client]
        return 0 if distance == 0 else problem.profits[client] * distance / radius if radius else math.inf

    def best(limit):
        return max(
            problem.profits[list(served)].sum()
            for own in subtrees(tree)
            if lengths[own].sum() <= budget
            for size in range(6)
            for served in combinations(range(5), size)
            if sum(cost(client, own) for client in served) <= limit
        )

    offers = embedding.service_offers(problem, tree, problem.profits, service, 0.2)
    value, chosen = tree_programs.two_budget_subtree(tree, lengths, budget, *offers)
    assert best(service) - 1e-9 <= value[-1] <= best(1.2 * service) + 1e-9
    assert lengths[chosen].sum() <= budget


@seeds
def test_the_cut_lp_equals_the_lp_with_every_cut_written_out(seed):
    rng, metric = scattered(seed, 7)
    balls = rng.random((4, 7)) < 0.25
    balls[np.arange(4), rng.integers(1, 7, 4)], balls[:, 0] = True, False
    profits, budget, edges = rng.uniform(1, 5, 4), rng.uniform(20, 120), list(combinations(range(7), 2))
    rows = [[metric.distances[edge] for edge in edges] + [0] * 4]
    for inside, client in product(product([False, True], repeat=6), range(4)):
        if (side := np.array([False, *inside]))[balls[client]].all():
            rows.append([-float(side[a] != side[b]) for a, b in edges] + list(np.eye(4)[client]))
    full = linprog([0] * len(edges) + list(-profits), rows, [budget] + [0] * (len(rows) - 1), bounds=(0, 1))
    solved = cuts.solve_cuts(metric.distances, budget, balls, profits, Request())
    assert solved.value == pytest.approx(-full.fun, rel=1e-4)
    assert (np.array(rows[1:]) @ [*(solved.x[edge] for edge in edges), *solved.z] <= 1e-6).all()


@seeds
def test_the_cut_oracle_earns_its_share_of_the_lp(seed):
    rng, metric = scattered(seed, 12)
    problem = paper.NPCST(metric, root=0, budget=rng.uniform(60, 150), radii=rng.uniform(0, 2, 12), profits=1)
    answer = paper.call_oracle("cut-lp", problem)
    assert walk_length(metric.distances, answer.walk) <= 3.75 * problem.budget
    assert earned(problem, answer.walk, 11) >= answer.steps[0].value / (16 * math.ceil(math.log2(24)))
    assert all(bucket.profit >= bucket.target / 4 for bucket in answer.steps[1:])


@seeds
def test_the_budgeted_walk_and_its_tree_keep_their_inequalities(seed):
    rng, metric = scattered(seed, 8)
    distances, budget = metric.distances, rng.uniform(60, 150)
    profits = np.where(distances[0] <= budget, rng.uniform(1, 9, 8), 0)
    target = best_profit(paper.NPCST(metric, root=0, budget=budget, radii=0, profits=profits))
    tree = budgeted.prize_collecting_tree(distances, 0, 2 * budget / target * profits)
    length, nodes = sum(distances[edge] for edge in tree), [0, *(below for _, below in tree)]
    assert profits[nodes].sum() >= target * (length + 2 * budget) / (4 * budget) - 1e-9
    walk = budgeted.budgeted_walk(distances, 0, budget, profits, target)
    assert walk_length(distances, walk) <= 3 * budget
    assert profits[list(walk)].sum() >= target / 4


@seeds
def test_the_tree_mip_equals_enumeration(seed):
    rng, metric = scattered(seed, 7)
    profits, budget = rng.choice([0.0, 1, 3, 8], 7), rng.uniform(30, 130)
    nodes, proved = budgeted.best_tree(metric.distances, 0, budget, profits, math.inf)
    assert proved
    assert spanning_length(metric.distances, nodes) <= budget * (1 + 1e-9)
    assert profits[list(nodes)].sum() == best_profit(
        paper.NPCST(metric, root=0, budget=budget, radii=0, profits=profits)
    )


@seeds
def test_lifting_a_contracted_walk_adds_little(seed):
    rng = np.random.default_rng(seed)
    centres = rng.permutation(list(product(range(3), repeat=2)))[:5] * 100.0
    points = np.repeat(centres, 3, axis=0) + rng.uniform(-7, 7, (15, 2))  # radius 10, gaps of 80
    distances, balls = paper.Metric.from_points(points).distances, np.arange(15).reshape(5, 3)
    short = contraction.contract(distances, balls).distances
    assert all(short[a, c] <= short[a, b] + short[b, c] + 1e-9 for a, b, c in product(range(5), repeat=3))
    length = walk_length(distances, contraction.lift(distances, 0, balls[1:]))
    assert length == pytest.approx(min(walk_length(distances, (0, *picks)) for picks in product(*balls[1:])))
    assert length <= (1 + 2 / 8) * walk_length(short, range(5))


def test_tiles_of_one_colour_are_far_apart():
    _, metric = scattered(0, 1500)
    tiling = plane.tile(metric.coordinates, 0, 6.0)
    own, colour = tiling.tile_of, tiling.colours[tiling.tile_of]
    to_centres = np.linalg.norm(metric.coordinates[:, None] - tiling.centres, axis=2)
    assert (to_centres.argmin(axis=1) == own).all()
    assert metric.distances[(colour[:, None] == colour) & (own[:, None] != own)].min() >= math.sqrt(7) * 6
    assert set(colour) == set(range(7))


@seeds
def test_the_plane_oracle_counts_each_client_once(seed):
    rng, metric = scattered(seed, 25)
    problem = paper.NPCST(metric, root=0, budget=25, radii=rng.choice([0, 5, 9], 25), profits=rng.random(25))
    answer = paper.call_oracle("plane", problem)
    covered = [client for step in answer.steps[1:] for client in step.covered]
    assert len(set(covered)) == len(covered) > 0
    assert set(covered) <= set(answer.hit)
