"""An oracle's answer to one NPCST problem, and the picture of how that oracle works."""

from typing import Any

import numpy as np

from mr_notebook.figures import geometry
from mr_notebook.figures.panels import Panel, Trace, axis, bars, chart, lines, map_layout, scatter, xy
from mr_notebook.figures.style import (
    ACCENT,
    FAINT,
    GROUND,
    INK,
    MUTED,
    colour,
    count,
    escape,
    number,
    translucent,
)
from mr_notebook.model.arrays import Floats
from mr_notebook.paper.npcst import Answer
from mr_notebook.paper.oracles.adapters import MeetingStep
from mr_notebook.paper.oracles.cut_lp import CutStep
from mr_notebook.paper.oracles.embedding import TreeStep
from mr_notebook.paper.oracles.plane import COLOURS, Tiling
from mr_notebook.paper.oracles.pricing import PricingStep


def answer_panels(answer: Answer) -> list[Panel]:
    """The map of a problem on its own, beside the oracle's picture."""
    problem, metric = answer.problem, answer.problem.metric
    points = metric.coordinates
    if points is None:
        points = geometry.laid_out(len(metric), lambda rows, columns: metric.distances[np.ix_(rows, columns)])
    homes, hit = points[problem.clients], np.isin(np.arange(len(problem.clients)), answer.hit)
    balls = (
        geometry.circles(homes, problem.radii)
        if metric.euclidean
        else geometry.outlines(points, problem.balls)
    )
    marks = [
        lines(balls, translucent(MUTED, 0.5), 0.7, "ball", fill="toself", fillcolor=translucent(MUTED, 0.07)),
        lines((points[list(edge)] for edge in answer.edges), colour(0), 3, "answer"),
        scatter(
            points[:, 0],
            points[:, 1],
            "markers",
            hover=list(map(escape, metric.names)),
            marker={"size": 3, "color": MUTED},
        ),
    ]
    sizes = 5 + 11 * np.sqrt(problem.profits / (problem.profits.max(initial=0.0) or 1.0))
    for name, own, fill in (("hit", hit, ACCENT), ("missed", ~hit, GROUND)):
        marker = {"size": sizes[own], "color": fill, "line": {"color": ACCENT, "width": 1}}
        hover = [f"profit {number(profit)}" for profit in problem.profits[own]]
        marks.append(scatter(homes[own, 0], homes[own, 1], "markers", name, hover, marker=marker))
    marks.append(
        scatter(
            *xy(points[[problem.root]]),
            "markers",
            "root",
            marker={"symbol": "diamond", "size": 14, "color": colour(0)},
        )
    )
    return [
        Panel("map", "The answer; larger clients pay more", marks, map_layout(points), is_map=True),
        own_picture(answer, points),
    ]


def own_picture(answer: Answer, points: Floats, squash: float = 1.0) -> Panel:
    """What the oracle's steps looked like. ``points`` has a row for each node of the problem."""
    steps: Any = answer.steps
    names = answer.problem.metric.names
    if steps and isinstance(steps[0], MeetingStep):
        points, names, steps = points[steps[0].nodes], steps[0].problem.metric.names, steps[1:]
    if steps and isinstance(steps[0], TreeStep):
        return _tree(max(steps, key=lambda step: step.profit), names)
    if steps and isinstance(steps[0], CutStep):
        return _cuts(steps[0], points, squash)
    if steps and isinstance(steps[0], Tiling):
        return _tiles(steps[0], {node for step in steps[1:] for node in step.nodes}, points)
    rows = [(step.stage, step.profit, step.upper_bound) for step in steps if isinstance(step, PricingStep)]
    stages, profits, limits = zip(*rows or [("answer", answer.profit, answer.upper_bound)], strict=True)
    data = [
        bars(limits, stages, FAINT, "not ruled out", hover=list(map(number, limits)), orientation="h"),
        bars(profits, stages, ACCENT, "found", hover=list(map(number, profits)), orientation="h", width=0.45),
    ]
    return chart(
        "own", f"Inside oracle {answer.oracle}", data, axis("profit"), axis("step", autorange="reversed")
    )


def _tree(step: TreeStep, names: tuple[str, ...]) -> Panel:
    tree, chosen = step.tree, list(step.chosen)
    leaves = np.concatenate([[0], np.cumsum(tree.after == np.arange(1, len(tree.label) + 1))])
    points = np.column_stack([(leaves[:-1] + leaves[tree.after]) / 2, tree.length])
    for vertex in range(1, len(points)):
        points[vertex, 1] += points[tree.parent[vertex], 1]
    elbows = [
        np.array([above, (below[0], above[1]), below])
        for above, below in zip(points[tree.parent], points, strict=True)
    ]
    data = [
        lines(elbows, MUTED, 1),
        lines((elbows[vertex] for vertex in chosen), colour(0), 3),
        scatter(
            *xy(points),
            "markers",
            hover=[escape(names[node]) for node in tree.label],
            marker={"size": 4, "color": MUTED},
        ),
        scatter(*xy(points[chosen]), "markers", "chosen", marker={"size": 8, "color": colour(0)}),
    ]
    across = axis("branches", showticklabels=False, showgrid=False)
    title = f"The best tree; stretch at most {number(step.certificate)}"
    return chart("own", title, data, across, axis("tree distance", autorange="reversed"))


def _cuts(step: CutStep, points: Floats, squash: float) -> Panel:
    sides = list({tuple(nodes.tolist()): None for _, nodes in step.cuts})
    members = np.array([np.isin(np.arange(len(points)), side) for side in sides[-6:]]).reshape(
        -1, len(points)
    )
    data: list[Trace] = [
        lines(
            geometry.outlines(points, members, 0.02 * np.ptp(points, axis=0).max()),
            ACCENT,
            1,
            "last cuts",
            dash="dot",
        )
    ]
    for size in range(1, 5):
        edges = [points[[a, b]] for a, b, x in step.edges if max(1, round(x * 4)) == size]
        data.append(lines(edges, colour(0), 1.3 * size, f"x ≈ {size / 4:g}" * bool(edges), opacity=0.8))
    data.append(scatter(*xy(points), "markers", marker={"size": 4, "color": INK}))
    return Panel(
        "own", f"The LP's edges, after {count(len(sides), 'cut')}", data, map_layout(points, squash=squash)
    )


def _tiles(tiling: Tiling, used: set[int], points: Floats) -> Panel:
    data = [
        lines(
            geometry.hexagons(tiling.centres[tiling.colours == at], tiling.size),
            GROUND,
            1,
            fill="toself",
            fillcolor=translucent(colour(at), 0.3),
        )
        for at in range(COLOURS)
    ]
    data.append(scatter(*xy(points), "markers", marker={"size": 3, "color": MUTED}))
    data.append(
        scatter(
            *xy(points[tiling.nodes]),
            "markers",
            "a tile's node",
            marker={"size": 7, "color": INK, "symbol": "circle-open"},
        )
    )
    data.append(scatter(*xy(points[sorted(used)]), "markers", "taken", marker={"size": 7, "color": INK}))
    return Panel("own", "Tiles in seven colours", data, map_layout(points))
