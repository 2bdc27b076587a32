"""Ways to turn one thing into an oracle: a user's function, or another oracle on fewer places."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from mr_notebook.model import checks
from mr_notebook.model.arrays import Ints, frozen
from mr_notebook.model.errors import InputError, shown
from mr_notebook.model.features import Support
from mr_notebook.paper.oracles.core import reduce_problem
from mr_notebook.paper.oracles.insertion import trimmed
from mr_notebook.paper.oracles.problem import NPCST, SLACK, checked_nodes
from mr_notebook.paper.oracles.protocol import STRETCHING, Factors, Found, Oracle, Request
from mr_notebook.paper.oracles.trees import depth_first, path_edges


def declare_oracle(
    sigma: float, phi: float, omega: float, *, walk: bool = False, name: str | None = None
) -> Callable[[Callable[[NPCST], Any]], Oracle]:
    """Decorate a function from an `NPCST` to a tree, and declare its `Factors`.

    The function returns the tree's edges as pairs of nodes, a networkx graph, or a list of nodes to
    be joined in order. With ``walk=True`` it must return such a list, starting at the root.
    """
    factors = Factors(sigma, phi, omega, walk=walk)
    return lambda function: from_function(function, factors, name)


def from_function(function: Callable[[NPCST], Any], factors: Factors, name: str | None = None) -> Oracle:
    """A user's function as an oracle."""
    if not callable(function):
        raise InputError(f"The oracle is {shown(function)}; give a function of one NPCST problem.")
    name = checks.label(name or getattr(function, "__name__", type(function).__name__), "The oracle's name")
    find = partial(_ask, function, name, factors)
    return Oracle(name, find, partial(_fixed, factors), built_in=False, support=_at(factors, STRETCHING))


def _at(factors: Factors, unstretched: Support) -> Support:
    """What an oracle takes at these factors. Without stretch, a walking limit is only a smaller radius."""
    return Support(unstretched.exact | {"max_walk"}) if factors.sigma == 1 else STRETCHING


def _fixed(factors: Factors, problem: NPCST) -> Factors:
    return factors


def _ask(function: Callable[[NPCST], Any], name: str, factors: Factors, problem: NPCST, _: Request) -> Found:
    reply = function(problem)
    what = f"the answer of oracle {shown(name)}"
    if isinstance(reply, nx.Graph):
        reply = [*reply.edges(), *((node, node) for node in nx.isolates(reply))]
    if isinstance(reply, str | bytes | dict) or not np.iterable(reply):
        raise InputError(
            f"Oracle {shown(name)} returned {shown(reply)}; return a list of edges, or [] for the root alone."
        )
    items = list(reply)
    size = len(problem.metric)
    if not any(np.iterable(item) for item in items):
        nodes = tuple(checked_nodes(items, size, what).tolist()) or (problem.root,)
        return Found(walk=nodes) if factors.walk else Found(edges=path_edges((nodes[0], *nodes)))
    if factors.walk:
        raise InputError(
            f"Oracle {shown(name)} declares walk=True but returned edges; return a list of nodes."
        )
    edges = []
    for item in items:
        ends = list(item) if np.iterable(item) else [item]
        if len(ends) != 2:
            raise InputError(f"In {what}, {shown(item)} is not an edge; give a pair of nodes.")
        one, other = checked_nodes(ends, size, what).tolist()
        edges.append((one, other))
    return Found(edges=tuple(edges))


@dataclass(frozen=True, eq=False)
class MeetingStep:
    """The problem that the oracle saw. Node i in it, and in the steps that follow, is ``nodes[i]``."""

    problem: NPCST
    nodes: Ints


@dataclass(frozen=True, eq=False)
class ShrunkStep:
    """The problem that an oracle saw when it was held to a smaller stretch, and its factors there."""

    problem: NPCST
    promised: Factors


def fitted(oracle: Oracle, problem: NPCST) -> Oracle:
    """``oracle``, made to respect the problem's meeting places."""
    if problem.meeting_places is None or oracle.knows_meeting_places:
        return oracle
    if problem.home_delivery:
        raise InputError(f"Oracle {shown(oracle.name)} cannot take home_delivery; choose 'auto' or 'exact'.")
    return on_meeting_places(oracle)


def held_to(oracle: Oracle, stretch: float) -> Oracle:
    """``oracle`` asked about a shrunken problem, with its answer cut down to the stretched budget."""
    factors = Factors(stretch, stretch, 1, walk=True, proved=False)
    find = partial(_find_held, oracle, stretch)
    return Oracle(
        oracle.name,
        find,
        partial(_fixed, factors),
        knows_meeting_places=True,
        support=_at(factors, oracle.support),
        note=oracle.note,
    )


def _find_held(oracle: Oracle, stretch: float, problem: NPCST, request: Request) -> Found:
    oracle = fitted(oracle, problem)
    core = reduce_problem(problem.replace(budget=stretch * problem.budget, radii=stretch * problem.radii))
    promised = oracle.promise(problem)
    tries = []
    # An oracle may use all of its stretch or little of it, so try shrinking by all and by part.
    for power in (1.0, 0.5) if promised.mu > stretch else (1.0,):
        shrunk = problem.replace(
            budget=problem.budget * stretch / promised.phi**power,
            radii=problem.radii * stretch / promised.sigma**power,
        )
        found = checked(oracle, shrunk, Request(deadline=request.deadline))
        walk = trimmed(core, core.local(found.walk or depth_first(found.edges, problem.root)))
        tries.append((core.profit_of(walk), core.real(walk), (ShrunkStep(shrunk, promised), *found.steps)))
    _, best, steps = max(tries, key=lambda attempt: attempt[0])
    return Found(walk=best, others=tuple(walk for _, walk, _ in tries if walk != best), steps=steps)


def on_meeting_places(oracle: Oracle) -> Oracle:
    """``oracle`` run on the meeting places alone, which makes its factors (2σ+1, 2φ+1, ω).

    A tree within the budget has a depth-first walk of at most twice the budget, even when that walk
    starts from the meeting place nearest to the root. So this holds against trees as well as walks.
    """
    find = partial(_find_there, oracle)
    promise = partial(_promise_there, oracle)
    return replace(oracle, find=find, promise=promise, knows_meeting_places=True, support=STRETCHING)


def _moved(problem: NPCST) -> MeetingStep:
    """The root and each client at the nearest meeting place, with twice the budget and radius."""
    assert problem.meeting_places is not None
    nodes = problem.meeting_places if len(problem.meeting_places) else frozen([problem.root])
    moved = NPCST(
        problem.metric.restricted(nodes),
        root=int(problem.distances[problem.root, nodes].argmin()),
        budget=2 * problem.budget,
        radii=2 * problem.radii,
        profits=np.where(problem.hit_by(nodes), problem.profits, 0.0),
        clients=problem.distances[np.ix_(problem.clients, nodes)].argmin(axis=1),
        shape=problem.shape,
        seed=problem.seed,
    )
    return MeetingStep(moved, nodes)


def _promise_there(oracle: Oracle, problem: NPCST) -> Factors:
    inner = oracle.promise(_moved(problem).problem)
    return replace(inner, sigma=2 * inner.sigma + 1, phi=2 * inner.phi + 1)


def _find_there(oracle: Oracle, problem: NPCST, request: Request) -> Found:
    step = _moved(problem)
    real = step.nodes.tolist()
    root = problem.root
    entry = real[step.problem.root]
    if problem.distances[root, entry] > problem.budget * SLACK:
        return Found(walk=(root,), upper_bound=0.0)
    found = checked(oracle, step.problem, Request(deadline=request.deadline))
    joined = ((root, entry), *((real[a], real[b]) for a, b in found.edges))
    walk = None if found.walk is None else (root, *(real[node] for node in found.walk))
    return replace(found, edges=joined, walk=walk, others=(), steps=(step, *found.steps))


def checked(oracle: Oracle, problem: NPCST, request: Request) -> Found:
    """The oracle's reply, with ``edges`` filled in, once it is seen to be rooted and short enough."""
    found = oracle.find(problem, request)
    factors = oracle.promise(problem)
    who = f"Oracle {shown(oracle.name)}"
    root = problem.root
    if found.walk is not None:
        if found.walk[0] != root:
            raise InputError(f"{who} returned a walk from node {found.walk[0]}; start at the root, {root}.")
        edges = path_edges(found.walk)
    else:
        edges = found.edges
        _check_tree(nx.Graph(list(edges)), root, who)
        edges = tuple(dict.fromkeys(edge if edge[0] < edge[1] else edge[::-1] for edge in edges))
    edges = tuple((a, b) for a, b in edges if a != b)
    length = sum(problem.distances[edge] for edge in edges)
    if length > factors.phi * problem.budget * (1 + 1e-9):
        raise InputError(
            f"{who} returned a {'tree' if found.walk is None else 'walk'} of length {length:.10g}, but "
            f"φ × budget is {factors.phi:g} × {problem.budget:.10g}; shorten it, or declare a larger phi."
        )
    return replace(found, edges=edges)


def _check_tree(graph: nx.Graph, root: int, who: str) -> None:
    if len(graph) == 0:
        return
    if root not in graph:
        raise InputError(f"{who} returned a tree that misses the root, node {root}; join the root to it.")
    if loose := set(graph) - nx.node_connected_component(graph, root):
        raise InputError(f"{who} returned edges that do not join node {min(loose)} to the root; join them.")
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    if graph.number_of_edges() >= len(graph):
        cycle = [edge[0] for edge in nx.find_cycle(graph)]
        raise InputError(f"{who} returned the cycle {shown(cycle)}; leave out one of its edges.")
