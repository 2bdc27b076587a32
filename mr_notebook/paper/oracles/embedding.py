"""The oracle from tree embeddings: solve the problem on each tree, and keep the best real answer."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mr_notebook.model.arrays import Floats
from mr_notebook.paper.oracles.frt import Embedding, Tree, embed
from mr_notebook.paper.oracles.problem import NPCST, SLACK, check_size
from mr_notebook.paper.oracles.protocol import Factors, Found, Oracle, Request
from mr_notebook.paper.oracles.tree_programs import best_subtree, in_units, two_budget_subtree
from mr_notebook.paper.oracles.trees import spanning_tree

SIMPLE_SLACK, TWO_BUDGET_SLACK = 0.1, 0.5
"""The ε of each program's rounding."""


@dataclass(frozen=True, eq=False)
class TreeStep:
    """The vertices ``chosen`` on one tree, and what their real nodes earn at the promised stretch.

    ``weight`` is the tree's share of the embedding, whose measured stretch is ``certificate``.
    """

    tree: Tree = field(repr=False)
    weight: float
    certificate: float
    chosen: tuple[int, ...]
    profit: float


def embedding_of(problem: NPCST) -> Embedding:
    """The metric's trees, drawn once."""
    check_size(problem, 1000, "embedding")
    return problem.metric.prepared("embedding", lambda: embed(problem.distances))


def _promise(problem: NPCST, *, two_budgets: bool) -> Factors:
    stretch = embedding_of(problem).stretch
    if two_budgets:
        check_size(problem, 120, "embedding-tscst")
        return Factors(16 * (1 + TWO_BUDGET_SLACK) * stretch, 4 * (1 + TWO_BUDGET_SLACK) * stretch, 2)
    return Factors(4 * stretch, 2 * (1 + SIMPLE_SLACK) * stretch, 2)


def _find(problem: NPCST, request: Request, *, two_budgets: bool) -> Found:
    embedding, sigma = embedding_of(problem), _promise(problem, two_budgets=two_budgets).sigma
    program, steps = _with_two_budgets if two_budgets else _with_one_budget, []
    enough, complete = problem.profits[problem.reachable].sum(), True
    for tree, weight in zip(embedding.trees, embedding.weights, strict=True):
        tree = tree.from_node(problem.root, problem.distances)
        options = [
            (problem.profit_of(tree.label[own], sigma), own)
            for own in program(problem, tree, embedding.stretch)
        ]
        profit, chosen = max(options, key=lambda option: option[0])
        steps.append(TreeStep(tree, float(weight), embedding.stretch, tuple(chosen), profit))
        if profit >= enough or not (complete := request.seconds_left > 0):
            break
    best = max(steps, key=lambda step: step.profit)
    nodes = [problem.root, *best.tree.label[list(best.chosen)]]
    return Found(edges=spanning_tree(problem.distances, nodes), complete=complete, steps=tuple(steps))


def _climb(tree: Tree, vertex: int) -> Iterator[tuple[int, float]]:
    """Each vertex from this one up to the root, the root left out, with the distance to its parent."""
    distance = 0.0
    while vertex:
        distance += tree.length[vertex]
        yield vertex, distance
        vertex = int(tree.parent[vertex])


def _with_one_budget(problem: NPCST, tree: Tree, stretch: float) -> Iterator[list[int]]:
    profits = np.zeros(len(tree.label))
    for client in np.flatnonzero(problem.profits):
        climb = _climb(tree, int(tree.vertex[problem.clients[client]]))
        highest = next((vertex for vertex, up in climb if up > 4 * stretch * problem.radii[client]), 0)
        profits[highest] += problem.profits[client]
    yield best_subtree(tree, *in_units(tree.length, 2 * stretch * problem.budget, SIMPLE_SLACK), profits)


def _with_two_budgets(problem: NPCST, tree: Tree, stretch: float) -> Iterator[list[int]]:
    profits = np.where(problem.reachable, problem.profits, 0.0)
    lengths = in_units(tree.length, 4 * stretch * problem.budget, TWO_BUDGET_SLACK)
    # The optimum is at least one reachable client's profit, and at most all of them.
    service = 4 * stretch * profits.max(initial=0.0)
    yield [0]
    while 0 < service <= 8 * stretch * profits.sum() * SLACK:
        at_vertex, offers, units = service_offers(problem, tree, profits, service, TWO_BUDGET_SLACK)
        yield two_budget_subtree(tree, *lengths, at_vertex, offers, units)[1]
        service *= 2


def service_offers(
    problem: NPCST, tree: Tree, profits: Floats, service: float, slack: float
) -> tuple[Floats, list[list[tuple[int, float]]], int]:
    """The inputs of `two_budget_subtree`. Serving a client costs its profit × its distance / its radius."""
    clients = np.flatnonzero(profits)
    units = int(np.ceil(len(clients) / slack))
    offers: list[list[tuple[int, float]]] = [[] for _ in tree.label]
    for client in clients:
        radius, profit = problem.radii[client], float(profits[client])
        for vertex, distance in _climb(tree, int(tree.vertex[problem.clients[client]])):
            if profit * distance <= 2 * service * radius:
                offers[vertex].append(
                    (int(profit / service * distance / radius * units) if distance else 0, profit)
                )
    return np.bincount(tree.vertex[problem.clients], profits, len(tree.label)).astype(float), offers, units


ORACLES = tuple(
    Oracle(name, partial(_find, two_budgets=two), partial(_promise, two_budgets=two))
    for name, two in (("embedding", False), ("embedding-tscst", True))
)
