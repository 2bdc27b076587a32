"""Bounds on the worst wait: show that no fractional set of routes serves everyone by some time."""

import numpy as np

from mr_notebook.bounds.ascent import LEARN_EVERY, certify_walks, phase, walk_effort
from mr_notebook.bounds.job import Job
from mr_notebook.bounds.terms import MARGIN, Roads, Terms, bound_from
from mr_notebook.bounds.walks import Walks
from mr_notebook.model.arrays import Floats, Ints

HORIZON = 1.001
"""The table ends just past the deadline, where nobody pays."""


def raise_deadline(job: Job) -> None:
    """If the clients' prices add up to more than all routes can collect by a time, that time is too soon."""
    walks, prices, level = Walks(job.roads), np.ones(len(job.tables.weight)), 0
    while walk_effort(job, 1.0, level):
        deadline, direction = job.bound + 0.02 * (job.value - job.bound), np.zeros(len(prices))
        for step, left in enumerate(phase(job, 120, min(1.0, 0.1 * 1.8**level)), 1):
            effort = walk_effort(job, deadline * HORIZON, level)
            assert effort is not None
            answer = walks.quote(prices, Terms.deadline(job.instance, deadline), effort)
            if bound_from(prices, answer.limits) > 0:
                certify_walks(job, "deadline", deadline * (1 - MARGIN), prices, walks, effort)
                spare = prices.sum() / max(answer.limits.sum(), 0.5 * prices.sum()) - 1
                room = job.value - deadline
                deadline += min(0.5 * room, max(0.4 * spare * deadline, 0.02 * left * room))
            direction += 0.3 * (np.maximum(answer.subgradient, -3) - direction)
            prices = np.maximum(prices * np.exp((0.3 * left + 0.02) / (1 + level) * direction), 0.002)
            prices /= prices.mean()
            if step % LEARN_EVERY == 0:
                walks.learn()
        level += 1


def raise_by_trees(job: Job, nodes: Ints) -> None:
    """For standing clients: the routes together are at least as long as a tree that joins them all."""
    tolls = np.zeros(len(nodes))
    for left in phase(job, 150, 0.2):
        bound, excess = tree_bound(job.roads, nodes, tolls)
        job.certify("tree", bound, tolls)
        length = (job.value - bound) * job.tables.speed.sum()
        tolls = np.maximum(0.0, tolls + 0.5 * left * length * excess / max(1.0, excess @ excess))


def tree_bound(roads: Roads, nodes: Ints, tolls: Floats) -> tuple[float, Floats]:
    """The bound for a toll on each client's legs, and by how many legs each exceeds two in the tree.

    A route has at most two legs at a client, so with twice the tolls refunded no plan pays extra.
    """
    tables = roads.tables
    repeats = len(set(nodes)) < len(nodes)
    distance, starts = roads.distance if repeats else tables.distance, tables.start[tables.speed > 0]
    between = distance[np.ix_(nodes, nodes)]
    between = np.minimum(between, between.T)
    cheapest, parent = distance[np.ix_(starts, nodes)].min(axis=0) + tolls, np.full(len(nodes), -1)
    joined, legs, length = np.zeros(len(nodes), bool), np.ones(len(nodes) + 1), 0.0
    for _ in nodes:  # Prim's method, with all starts as one point
        client = int(np.where(joined, np.inf, cheapest).argmin())
        joined[client], length = True, length + cheapest[client]
        legs[parent[client]] += 1
        onward = between[client] + tolls + tolls[client]
        parent[onward < cheapest] = client
        np.minimum(cheapest, onward, out=cheapest)
    if tables.count_return:
        home = distance[np.ix_(nodes, starts)].min(axis=1) + tolls
        length += home.min()
        legs[home.argmin()] += 1
    stops = max(0, len(set(nodes)) - (0 if tables.count_return else len(starts)))
    work = length * (1 - MARGIN) - 2 * tolls.sum() * (1 + MARGIN)
    work += stops * tables.stop_time * tables.speed[tables.speed > 0].min() * (1 - MARGIN)
    return float(work / tables.speed.sum()), legs[:-1] - 2
