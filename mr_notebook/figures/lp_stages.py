"""Column generation: the LP's walks, and its duals."""

from collections import defaultdict
from typing import Any

import numpy as np

from mr_notebook.figures.panels import Panel, Trace, axis, bars, chart, cursor, lines, scatter
from mr_notebook.figures.story import Option, Scene, Stage, Story
from mr_notebook.figures.style import ACCENT, INK, MUTED, colour, count, escape, label, number, scale
from mr_notebook.paper.records import Iteration, SumTrace

_ENDINGS = {
    "converged": "The oracle proved that no walk is missing, so the LP is solved.",
    "exhausted": "The oracle found no walk worth adding, so column generation ends.",
    "stalled": "New walks have stopped helping, so column generation ends.",
}


class SumStage(Stage):
    """A stage of Sum-MR that steps through the iterations."""

    @classmethod
    def suits(cls, story: Story) -> bool:
        return isinstance(story.trace, SumTrace) and bool(story.atlas.instance.clients)

    @property
    def steps(self) -> int:
        return len(self.trace.iterations)

    @property
    def stamp_names(self) -> list[str]:
        return [number(time) for time in self.trace.stamps.times]

    def stamp_axis(self) -> dict[str, Any]:
        every = -(-len(self.stamp_names) // 8)
        ticks = list(range(len(self.stamp_names)))[::every]
        return axis(
            self.atlas.time_axis("stamp"), tickvals=ticks, ticktext=self.stamp_names[::every], showgrid=False
        )

    def client_axis(self) -> tuple[Any, dict[str, Any]]:
        """The clients, those who could be served soonest first, and an axis for them."""
        order = np.argsort(self.trace.stamps.earliest, kind="stable")
        return order, axis(
            "clients, nearest first", showticklabels=False, showgrid=False, range=[-0.6, len(order) - 0.4]
        )


class LPStage(SumStage):
    name, title = "lp", "LP"

    @property
    def options(self) -> dict[str, Option]:
        return {"stamp": Option("Stamp", {None: "all", **dict(enumerate(self.stamp_names))})}

    def scene(self, step: int, stamp: int | None = None, **options: Any) -> Scene:
        now: Iteration = self.trace.iterations[step]
        atlas, weight = self.atlas, self.atlas.instance.tables.weight
        new = [atlas.line(column.walk) for column in now.added if stamp in (None, column.stamp)]
        marks = [
            *self._walks(now, stamp),
            lines(new, INK, 1.2, "new walk" * bool(new), dash="dot"),
            atlas.clients(),
        ]
        shares = weight @ now.y / (weight.sum() or 1.0)
        hover = [f"{share:.1%} by {name}" for share, name in zip(shares, self.stamp_names, strict=True)]
        served = bars(np.arange(len(shares)), shares, ACCENT, hover=hover)
        outcome = _ENDINGS.get(str(now.ending), "The run was stopped here.")
        if now.ending is None:
            outcome = (
                f"The oracle found {count(len(now.added), 'walk')} (dotted) that could lower it further."
            )
        caption = (
            f"Mixing fractions of {count(len(now.columns), 'walk')}, the LP serves everyone at a cost of "
            f"{number(now.value)}, and no real plan can beat {number(now.lower_bound)}. {outcome}"
        )
        panels = [
            atlas.panel("The LP's walks; wider means more of it is used", marks),
            self._progress(step),
            chart(
                "stamps",
                "When the LP serves its clients",
                [served],
                self.stamp_axis(),
                axis("share", tickformat=".0%"),
            ),
        ]
        return Scene(f"iteration {step + 1} of {self.steps}", caption, panels)

    def _walks(self, now: Iteration, stamp: int | None) -> list[Trace]:
        by_look = defaultdict(list)
        for column, x in now.used(stamp):
            # The last stamp's walks are always on offer; they count as far as some client needs them.
            used = now.y[:, -1].max() if column.stamp == len(now.stamps.times) - 1 else x
            if used > 0:
                by_look[column.repairman, round(min(1.0, used) * 4)].append(self.atlas.line(column.walk))
        return [
            lines(walks, colour(van), 1 + 1.3 * size, opacity=0.6) for (van, size), walks in by_look.items()
        ]

    def _progress(self, step: int) -> Panel:
        steps, data = np.arange(1, self.steps + 1), []
        for name, field, shade in (("LP value", "value", INK), ("lower bound", "lower_bound", ACCENT)):
            values = [getattr(iteration, field) for iteration in self.trace.iterations]
            data.append(
                scatter(
                    steps,
                    values,
                    "lines+markers",
                    name,
                    list(map(number, values)),
                    line={"color": shade},
                    marker={"size": 4},
                )
            )
        across = axis("iteration", dtick=-(-self.steps // 8))
        return chart(
            "progress", "The two close in", data, across, axis("total wait"), shapes=[cursor(step + 1)]
        )


class DualsStage(SumStage):
    name, title = "duals", "Duals"

    def scene(self, step: int, **options: Any) -> Scene:
        now: Iteration = self.trace.iterations[step]
        atlas, (order, clients) = self.atlas, self.client_axis()
        vans = [label(van.id, 10) for van in atlas.instance.repairmen]
        theta = self._heatmap(now.cover_prices[order], [atlas.client_names[client] for client in order], "θ")
        beta = self._heatmap(now.walk_prices, [escape(van.id) for van in atlas.instance.repairmen], "β")
        rows = axis(
            "repairman",
            tickvals=list(range(len(vans))),
            ticktext=vans,
            showticklabels=len(vans) <= 9,
            showgrid=False,
        )
        dearest = int(now.client_prices.argmax())
        caption = (
            f"A price λ is what a client adds to the LP's cost: {atlas.instance.clients[dearest].id} is "
            f"dearest, at {number(now.client_prices[dearest])}. θ is the reward for reaching a client's ball "
            "by a stamp, and a new walk helps only if its rewards add up to more than β, the price of that "
            "repairman's time."
        )
        panels = [
            atlas.panel(
                f"λ: what each client costs, up to {number(now.client_prices.max())}",
                [atlas.priced(now.client_prices, "λ")],
            ),
            chart(
                "theta",
                f"θ: rewards, up to {number(now.cover_prices.max())}",
                [{**theta, "meta": {"rows": order}}],
                self.stamp_axis(),
                clients,
            ),
            chart(
                "beta",
                f"β: what a walk must earn, up to {number(now.walk_prices.max())}",
                [beta],
                self.stamp_axis(),
                rows,
            ),
        ]
        return Scene(f"iteration {step + 1} of {self.steps}", caption, panels)

    def _heatmap(self, table: Any, names: list[str], letter: str) -> Trace:
        hover = [
            [f"{name}<br>{letter} {number(value)}" if value else name for value in row]
            for name, row in zip(names, table.tolist(), strict=True)
        ]
        colours = {"colorscale": scale(ACCENT), "zmin": 0, "zmax": table.max() or 1.0, "showscale": False}
        gaps = {"xgap": 1, "ygap": int(len(table) <= 40)}
        return {"type": "heatmap", "z": table, "hoverinfo": "text", "hovertext": hover, **colours, **gaps}


def client_bars(stage: SumStage, values: Any, fill: Any = MUTED) -> tuple[Trace, dict[str, Any]]:
    """A bar for each client, which can be clicked, and the axis under them."""
    order, across = stage.client_axis()
    hover = [f"{stage.atlas.client_names[client]}<br>{number(values[client])}" for client in order]
    fill = fill if isinstance(fill, str) else [fill[client] for client in order]
    return bars(
        np.arange(len(order)), values[order], fill, hover=hover, customdata=order, meta="clients"
    ), across
