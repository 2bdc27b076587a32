"""Seeded NPCST problems, and their optima by trying every set of nodes."""

import math
from itertools import combinations, pairwise, permutations

import networkx as nx
import numpy as np

from mr_notebook.paper import NPCST, Metric


def random_problem(seed, *, euclidean=None, meeting=False, shape="tree"):
    """Mixes radius 0, budget 0, tiny profits, equal points and a root inside a ball."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 9 if shape == "tree" else 7))
    points = rng.integers(0, 3, (size, 2)) * 30.0 if rng.random() < 0.3 else rng.random((size, 2)) * 100
    metric = Metric.from_points(points)
    if not (rng.random() < 0.5 if euclidean is None else euclidean):
        graph = nx.complete_graph(size)
        nx.set_edge_attributes(graph, {edge: 10 ** rng.uniform(-1, 2) for edge in graph.edges}, "weight")
        metric = Metric(nx.floyd_warshall_numpy(graph))
    count, span = int(rng.integers(1, 9)), metric.distances.max()
    return NPCST(
        metric,
        root=int(rng.integers(size)),
        budget=span * rng.choice([0, 0.05, 0.3, 0.6, 1, 1.5]),
        radii=span * rng.choice([0, 0, 0.002, 0.02, 0.2, 0.6], count),
        profits=rng.choice([0, 0.3, 1, 1, 7], count) * rng.choice([1e-9, 1, 1e6]),
        clients=rng.integers(size, size=count),
        meeting_places=rng.permutation(size)[: rng.integers(1, size + 1)] if meeting else None,
        shape=shape,
    )


def walk_length(distances, walk):
    return sum(distances[leg] for leg in pairwise(walk))


def spanning_length(distances, nodes):
    joined, length = {nodes[0]}, 0.0
    while left := set(nodes) - joined:
        gap, node = min((distances[a, b], b) for a in joined for b in left)
        joined, length = joined | {node}, length + gap
    return length


def earned(problem, nodes, stretch=1.0):
    allowed = [node for node in nodes if problem.meeting_places is None or node in problem.meeting_places]
    return sum(
        profit
        for home, radius, profit in zip(problem.clients, problem.radii, problem.profits, strict=True)
        if min((problem.distances[home, node] for node in allowed), default=math.inf)
        <= stretch * radius * (1 + 1e-12)
        or (problem.home_delivery and home in nodes)
    )


def best_profit(problem):
    others = [node for node in range(len(problem.metric)) if node != problem.root]
    choose, length = (
        (combinations, spanning_length) if problem.shape == "tree" else (permutations, walk_length)
    )
    options = ((problem.root, *nodes) for size in range(len(others) + 1) for nodes in choose(others, size))
    limit = problem.budget * (1 + 1e-12)
    return max(earned(problem, nodes) for nodes in options if length(problem.distances, nodes) <= limit)


def broken_promise(problem, answer):
    """What the answer fails to keep, or None."""
    promised, best = answer.promised, best_profit(problem)
    nodes = {problem.root, *(node for edge in answer.edges for node in edge)}
    graph = nx.Graph(answer.edges)
    graph.add_node(problem.root)
    faults = {
        "not joined to the root": not nx.is_connected(graph),
        "too long": sum(problem.distances[e] for e in answer.edges)
        > promised.phi * problem.budget * (1 + 1e-9),
        "too little profit": earned(problem, nodes, promised.sigma) < best / promised.omega * (1 - 1e-9),
        "an upper bound below the optimum": answer.upper_bound < best * (1 - 1e-9),
    }
    return next((fault for fault, found in faults.items() if found), None)
