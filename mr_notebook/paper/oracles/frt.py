"""Trees that stand in for a metric, and the measured certificate of how much they stretch it."""

from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np

from mr_notebook.lp import Program
from mr_notebook.model.arrays import Floats, Ints, frozen
from mr_notebook.paper.oracles.trees import spanning_tree


@dataclass(frozen=True, eq=False)
class Tree:
    """Vertices in depth-first order from vertex 0. Each stands at the real node ``label``.

    ``length`` is that of the edge to ``parent``, and ``vertex`` is where each real node sits in the tree.
    """

    label: Ints
    parent: Ints
    length: Floats
    vertex: Ints

    @classmethod
    def rooted(
        cls, edges: list[tuple[int, int]], label: Ints, vertex: Ints, root: int, distances: Floats
    ) -> "Tree":
        graph = nx.Graph(edges)
        graph.add_node(root)
        order, position = [root], np.zeros(len(label), np.int64)
        parent = [0]
        for above, below in nx.dfs_edges(graph, root):
            position[below] = len(order)
            order.append(below)
            parent.append(position[above])
        label = label[order]
        return cls(
            frozen(label), frozen(parent), frozen(distances[label, label[parent]]), frozen(position[vertex])
        )

    def from_node(self, node: int, distances: Floats) -> "Tree":
        """The same tree, hung from a real node."""
        edges = list(enumerate(self.parent.tolist()))[1:]
        return Tree.rooted(edges, self.label, self.vertex, int(self.vertex[node]), distances)

    @cached_property
    def after(self) -> Ints:
        """For each vertex, the first one that is not below it."""
        after = np.arange(1, len(self.label) + 1)
        for vertex in range(len(after) - 1, 0, -1):
            after[self.parent[vertex]] = max(after[self.parent[vertex]], after[vertex])
        return after

    def distances(self) -> Floats:
        """The tree distance between each two real nodes."""
        table = np.zeros((len(self.label),) * 2)
        for vertex in range(1, len(table)):
            table[vertex, :vertex] = table[:vertex, vertex] = (
                table[self.parent[vertex], :vertex] + self.length[vertex]
            )
        return table[np.ix_(self.vertex, self.vertex)]


@dataclass(frozen=True, eq=False)
class Embedding:
    """Averaged by ``weights``, the trees lengthen no distance more than ``stretch`` times."""

    trees: tuple[Tree, ...]
    weights: Floats
    stretch: float


def frt_tree(distances: Floats, rng: np.random.Generator) -> Tree:
    """Split the nodes again and again by the first node, in a random order, within a halving radius."""
    order = rng.permutation(len(distances))
    labels, vertex, edges = [int(order[0])], np.zeros(len(distances), np.int64), []
    clusters = [(0, np.arange(len(distances)), distances.max() * 2 ** rng.random())]
    while clusters:
        own, members, radius = clusters.pop()
        if not distances[members[0], members].any():  # one spot
            labels[own], vertex[members] = int(members[0]), own
            continue
        centre = order[(distances[np.ix_(members, order)] <= radius / 2).argmax(axis=1)]
        if (centre == centre[0]).all():  # no split, so no new vertex is needed
            labels[own] = int(centre[0])
            clusters.append((own, members, radius / 2))
            continue
        for label in np.unique(centre).tolist():
            edges.append((own, len(labels)))
            clusters.append((len(labels), members[centre == label], radius / 2))
            labels.append(label)
    return Tree.rooted(edges, np.array(labels), vertex, 0, distances)


def _shaken_spanning_tree(distances: Floats, rng: np.random.Generator) -> Tree:
    noise, nodes = rng.lognormal(0, 0.6, distances.shape), np.arange(len(distances))
    return Tree.rooted(list(spanning_tree(distances * noise, nodes)), nodes, nodes, 0, distances)


def embed(distances: Floats) -> Embedding:
    """Draw FRT trees and shaken spanning trees, and weight them for the least worst stretch."""
    rng, count = np.random.default_rng(0), 32 if len(distances) <= 300 else 6
    trees = [draw(distances, rng) for draw in (frt_tree, _shaken_spanning_tree) for _ in range(count)]
    pairs = np.triu(distances > 0)
    if not pairs.any():
        return Embedding((trees[0],), frozen([1.0]), 1.0)
    stretches = np.array([tree.distances()[pairs] / distances[pairs] for tree in trees])
    weights = _best_weights(stretches)
    kept = np.flatnonzero(weights)
    return Embedding(
        tuple(trees[at] for at in kept), frozen(weights[kept]), max(1.0, (weights @ stretches).max())
    )


def _best_weights(stretches: Floats) -> Floats:
    """Only the few worst pairs bind, so their rows are added as they turn up."""
    program, count = Program(), len(stretches)
    for cost in [0.0] * count + [1.0]:
        program.add_variable(cost)
    program.add_row(((tree, 1.0) for tree in range(count)), "=", 1.0)
    weights, worst = np.full(count, 1 / count), 0.0
    for _ in range(50):
        mean = weights @ stretches
        if mean.max() <= worst * (1 + 1e-6):
            break
        for pair in np.argsort(-mean)[:100]:
            program.add_row([*enumerate(np.minimum(stretches[:, pair], 1e7)), (count, -1.0)], "<=", 0.0)
        solution = program.solve_relaxation()
        weights, worst = (
            np.where(solution.values[:count] > 1e-7, solution.values[:count], 0.0),
            solution.objective,
        )
    return weights / weights.sum()
