"""The paper's plan, the search's plan and the lower bound, side by side."""

import math
from typing import Any

import numpy as np

from mr_notebook.figures.panels import Panel, axis, bars, chart, lines, scatter
from mr_notebook.figures.story import Scene, Stage, Story
from mr_notebook.figures.style import ACCENT, FAINT, INK, MUTED, colour, number
from mr_notebook.model.evaluate import evaluate
from mr_notebook.model.journeys import services
from mr_notebook.model.result import Result
from mr_notebook.paper.records import SumTrace


class CompareStage(Stage):
    name, title = "compare", "Compare"

    @classmethod
    def suits(cls, story: Story) -> bool:
        return story.result is not None

    def scene(self, step: int, **options: Any) -> Scene:
        result, rows, lead = self.story.result, [], ""
        assert result is not None
        if self.trace:
            final = evaluate(result.instance, self.trace.plan).value
            rows += [
                ("paper's timetable", self.trace.timetable.value, FAINT),
                ("paper's final plan", final, MUTED),
            ]
            lead = (
                f"The paper's timetable scores {number(self.trace.timetable.value)}, or {number(final)} "
                "without its idle trips. "
            )
        if result.method != "paper" or not self.trace:
            rows.append(("best plan found", result.value, INK))
            lead += f"The best plan found scores {number(result.value)}. "
        names, values, fills = zip(*rows, ("lower bound", result.lower_bound, ACCENT), strict=True)
        text = list(map(number, values))
        scores = bars(
            values,
            names,
            list(fills),
            hover=text,
            orientation="h",
            text=text,
            textposition="outside",
            cliponaxis=False,
        )
        measure = self.atlas.time_axis("total wait" if result.objective == "sum" else "worst wait")
        across = axis(measure, range=[0, 1.2 * max(values) or 1])
        panels = [
            self._prices(result),
            chart("scores", "Side by side", [scores], across, {"autorange": "reversed"}),
            self._progress(result, measure),
        ]
        return Scene("", lead + result.summary().split("\n")[1], panels)

    def _prices(self, result: Result) -> Panel:
        atlas, index = self.atlas, result.instance.place_index
        waits = {handover.client: handover.time for handover in result.plan.handovers}
        prices: Any = [waits[client.id] for client in result.instance.clients]
        title, word = "The plan, and each client's wait", "wait"
        if result.certificate and len(result.certificate.prices) == len(prices) > 0:
            prices, title, word = (
                result.certificate.prices,
                "The bound's prices: who is expensive to serve",
                "price",
            )
        elif isinstance(self.trace, SumTrace):
            prices, title, word = (
                self.trace.iterations[-1].client_prices,
                "The LP's prices: who is expensive to serve",
                "price",
            )
        stops = {route.repairman: route.stops for route in result.plan.routes}
        routes = [
            lines(
                [atlas.line([int(atlas.depots[at]), *(index[stop.place] for stop in stops.get(van.id, ()))])],
                colour(at),
                2,
            )
            for at, van in enumerate(result.instance.repairmen)
        ]
        ways = (
            atlas.leg(int(atlas.homes[own.client]), own.place, walking=True)
            for own in services(result.instance, result.plan)
        )
        return atlas.panel(
            f"{title}, up to {number(max(prices, default=0))}",
            [lines(ways, MUTED, 0.8, opacity=0.7), *routes, atlas.priced(np.array(prices, float), word)],
        )

    def _progress(self, result: Result, measure: str) -> Panel:
        history, data = result.history, []
        for name, field, shade in (("plan", "value", INK), ("lower bound", "lower_bound", ACCENT)):
            steps = [
                (step.seconds, getattr(step, field))
                for step in history
                if 0 < getattr(step, field) < math.inf
            ]
            x, y = np.array([*steps, (result.seconds, getattr(result, field))]).T
            marker = {"size": [0] * len(steps) + [7]}
            data.append(
                scatter(
                    x,
                    y,
                    "lines+markers",
                    name,
                    list(map(number, y)),
                    line={"shape": "hv", "color": shade},
                    marker=marker,
                )
            )
        low = min(data[1]["y"].min(), 0.9 * result.value)
        up = axis(measure, range=[0.97 * low, min(1.03 * data[0]["y"].max(), 1.5 * result.value) or 1])
        return chart(
            "closing", "Plan and bound closing in", data, axis("seconds of solving", rangemode="tozero"), up
        )
