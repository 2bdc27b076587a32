"""The oracle for points in the plane: hexagonal tiles in seven colours, and a budgeted tree for each."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mr_notebook.model.arrays import Floats, Ints, frozen
from mr_notebook.model.errors import InputError
from mr_notebook.paper.oracles.budgeted import best_budgeted_walk, best_tree
from mr_notebook.paper.oracles.problem import NPCST, SLACK, check_size
from mr_notebook.paper.oracles.protocol import Factors, Found, Oracle, Request, Walk
from mr_notebook.paper.oracles.trees import spanning_tree

COLOURS = 7
STEP = 1.25
"""1 + ε, by which the polynomial solver's guesses of the profit grow."""


@dataclass(frozen=True, eq=False)
class Tiling:
    """Hexagons of circumradius ``size``: each occupied tile's centre, colour and chosen node."""

    size: float
    centres: Floats = field(repr=False)
    colours: Ints = field(repr=False)
    nodes: Ints = field(repr=False)
    tile_of: Ints = field(repr=False)


@dataclass(frozen=True)
class ColourStep:
    """One colour's nodes and the clients that it newly covers. Colour 7 is the pass for radius 0.

    ``offers`` pairs each node within the pass's ``budget`` with the profit that it held.
    """

    colour: int
    nodes: Walk
    covered: tuple[int, ...]
    profit: float
    budget: float = field(repr=False)
    offers: tuple[tuple[int, float], ...] = field(repr=False)


def tile(points: Floats, root: int, size: float) -> Tiling:
    """Tile the plane around the root. Tiles of one colour are at least √7 × size apart."""
    across, up = (points - points[root]).T / size
    exact = np.array([across / math.sqrt(3) - up / 3, 2 * up / 3, -across / math.sqrt(3) - up / 3])
    whole = np.rint(exact)
    whole[np.abs(whole - exact).argmax(axis=0), np.arange(len(points))] -= whole.sum(axis=0)
    tiles, nodes, tile_of = np.unique(whole[:2].T + 0.0, axis=0, return_index=True, return_inverse=True)
    tile_of = tile_of.ravel()
    nodes[tile_of[root]] = root
    a, b = tiles.T
    centres = points[root] + size * np.column_stack([math.sqrt(3) * (a + b / 2), 1.5 * b])
    return Tiling(
        size, frozen(centres), frozen((a + 3 * b) % COLOURS, np.int64), frozen(nodes), frozen(tile_of)
    )


def _promise(problem: NPCST, *, exact: bool) -> Factors:
    if not problem.metric.euclidean:
        raise InputError(
            "Oracle 'plane' needs unrounded straight lines between x and y coordinates, and these distances "
            "are not. Choose 'auto', 'exact', 'embedding' or 'cut-lp', which take any metric, or read a "
            "TSPLIB file with rounding 'none'."
        )
    check_size(problem, 500, "plane")
    moving = problem.radii[problem.radii > 0]
    sigma = 4 * moving.max() / moving.min() + 1 if len(moving) else 1.0
    phi = max(1, 5 * COLOURS * bool(len(moving)) + bool(len(moving) < len(problem.radii)))
    return Factors(sigma, phi, 2) if exact else Factors(sigma, 3 * phi, 1 + 4 * STEP)


def _find(problem: NPCST, request: Request, *, exact: bool) -> Found:
    assert problem.metric.coordinates is not None
    left = problem.profits.copy()
    balls = problem.balls
    moving = problem.radii > 0
    passes = []
    steps = list[object]()
    complete = True
    if moving.any():
        steps.append(tiling := tile(problem.metric.coordinates, problem.root, 2 * problem.radii.max()))
        touches = balls @ np.equal.outer(tiling.tile_of, np.arange(len(tiling.nodes))) & moving[:, None]
        for colour in range(COLOURS):
            own = tiling.colours == colour
            passes.append((colour, tiling.nodes[own], touches[:, own], 5 * problem.budget))
    if not moving.all():
        # Every node stays in, since the best tree may need it as a junction.
        nodes = np.arange(len(problem.metric))
        passes.append(
            (COLOURS, nodes, np.equal.outer(problem.clients, nodes) & ~moving[:, None], problem.budget)
        )
    union = {problem.root}
    for colour, nodes, holds, budget in passes:
        kept = (problem.distances[problem.root, nodes] <= budget * SLACK) & (nodes != problem.root)
        holds = np.column_stack([holds[:, nodes == problem.root].any(axis=1), holds[:, kept]])
        nodes = np.concatenate([[problem.root], nodes[kept]])
        distances = problem.distances[np.ix_(nodes, nodes)]
        if exact:
            chosen, proved = best_tree(distances, 0, budget, left @ holds, request.seconds_left)
            complete &= proved
        else:
            chosen = best_budgeted_walk(distances, 0, budget, left @ holds, STEP)
        covered = np.flatnonzero(holds[:, list(chosen)].any(axis=1) & (left > 0))
        real = tuple(nodes[list(chosen)].tolist())
        offers = tuple(zip(nodes.tolist(), (left @ holds).tolist(), strict=True))
        profit = float(left[covered].sum())
        steps.append(ColourStep(colour, real, tuple(covered.tolist()), profit, budget, offers))
        left[covered] = 0
        union.update(real)
    return Found(edges=spanning_tree(problem.distances, union), complete=complete, steps=tuple(steps))


ORACLES = tuple(
    Oracle(name, partial(_find, exact=exact), partial(_promise, exact=exact))
    for name, exact in (("plane", False), ("plane-mip", True))
)
