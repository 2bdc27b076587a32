"""The referee's oracle: the cut LP, then buckets, contracted balls and a budgeted walk."""

import math
from dataclasses import dataclass, field

import numpy as np

from mr_notebook.model.arrays import Bools, Floats, Ints, frozen
from mr_notebook.paper.oracles.budgeted import budgeted_walk
from mr_notebook.paper.oracles.contraction import contract, lift
from mr_notebook.paper.oracles.cuts import solve_cuts
from mr_notebook.paper.oracles.problem import NPCST, SLACK, check_size
from mr_notebook.paper.oracles.protocol import Factors, Found, Oracle, Request, Walk

SIGMA, PHI = 11.0, 3.75


@dataclass(frozen=True, eq=False)
class CutStep:
    """The solved LP: each edge's fraction, each client's ``share`` z, and the node sets that were cut off.

    ``value`` leaves out the clients whose ball holds the root.
    """

    value: float
    rounds: int
    edges: tuple[tuple[int, int, float], ...] = field(repr=False)
    share: Floats = field(repr=False)
    cuts: tuple[tuple[int, Ints], ...] = field(repr=False)


@dataclass(frozen=True)
class BucketStep:
    """The clients whose share is in (2^−number, 2^(1−number)], their centres, and the walk for them."""

    number: int
    clients: tuple[int, ...]
    centres: tuple[int, ...]
    target: float
    walk: Walk
    profit: float


def _buckets(clients: int) -> int:
    return math.ceil(math.log2(2 * max(1, clients)))


def _promise(problem: NPCST) -> Factors:
    check_size(problem, 150, "cut-lp")
    return Factors(SIGMA, PHI, 16 * _buckets(len(problem.clients)), walk=True)


def _find(problem: NPCST, request: Request) -> Found:
    near = np.flatnonzero(problem.distances[problem.root] <= problem.budget * SLACK)
    nodes = np.concatenate([[problem.root], near[near != problem.root]])
    balls, distances = problem.balls[:, nodes], problem.distances[np.ix_(nodes, nodes)]
    free = float(problem.profits[balls[:, 0]].sum())
    wanted = np.flatnonzero(balls.any(axis=1) & ~balls[:, 0] & (problem.profits > 0))
    if not len(wanted):
        return Found(walk=(problem.root,), upper_bound=free)
    solved = solve_cuts(distances, problem.budget, balls[wanted], problem.profits[wanted], request)
    share = np.zeros(len(balls))
    share[wanted] = solved.z
    edges = tuple(
        (int(nodes[a]), int(nodes[b]), float(solved.x[a, b]))
        for a, b in np.argwhere(np.triu(solved.x) > 1e-6)
    )
    cuts = tuple((int(wanted[client]), frozen(nodes[inside])) for client, inside in solved.cuts)
    buckets = [
        _round_bucket(problem, number, members, share, nodes, balls)
        for number in range(1, _buckets(len(wanted)) + 1)
        if len(members := np.flatnonzero((share > 0.5**number) & (share <= 2 * 0.5**number + (number == 1))))
    ]
    best = max(buckets, key=lambda bucket: bucket.profit).walk if buckets else (problem.root,)
    return Found(
        walk=best,
        upper_bound=free + solved.value * (1 + 1e-6),  # above the LP solver's tolerance
        complete=solved.complete,
        others=tuple(bucket.walk for bucket in buckets if bucket.walk != best),
        steps=(CutStep(solved.value, solved.rounds, edges, frozen(share), cuts), *buckets),
    )


def _round_bucket(
    problem: NPCST, number: int, members: Ints, share: Floats, nodes: Ints, balls: Bools
) -> BucketStep:
    held: dict[int, float] = {}
    for client in members[np.argsort(problem.radii[members], kind="stable")].tolist():
        apart = problem.distances[problem.clients[client], problem.clients]
        centre = next((other for other in held if apart[other] <= 10 * problem.radii[client]), client)
        held[centre] = held.get(centre, 0.0) + problem.profits[client]
    centres = list(held)
    groups = [nodes[balls[centre]] for centre in centres] + list(nodes[~balls[centres].any(axis=0), None])
    profits = np.pad(list(held.values()), (0, len(groups) - len(held)))
    target = float(profits[: len(held)] @ share[centres])
    # The root is in no ball, so it is the first point after them.
    order = budgeted_walk(
        contract(problem.distances, groups).distances, len(held), problem.budget, profits, target
    )
    walk = lift(problem.distances, problem.root, [groups[point] for point in order[1:]])
    return BucketStep(
        number, tuple(members.tolist()), tuple(centres), target, walk, problem.profit_of(walk, SIGMA)
    )


ORACLE = Oracle("cut-lp", _find, _promise)
