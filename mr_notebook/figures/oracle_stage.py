"""One pricing question, and the oracle's answer."""

from typing import Any

import numpy as np

from mr_notebook.figures.lp_stages import SumStage
from mr_notebook.figures.oracle_pictures import own_picture
from mr_notebook.figures.panels import Panel, axis, bars, chart, cursor, lines, scatter
from mr_notebook.figures.story import Option, Scene
from mr_notebook.figures.style import ACCENT, INK, colour, escape, number
from mr_notebook.paper.records import Iteration, OracleCall


class OracleStage(SumStage):
    name, title = "oracle", "Oracle"

    @property
    def first_step(self) -> int:
        """At first every threshold is 0, which shows little."""
        telling = (
            now.number for now in self.trace.iterations if any(c.added and c.threshold for c in now.calls)
        )
        return next(telling, 0)

    @property
    def options(self) -> dict[str, Option]:
        vans = {at: van.id for at, van in enumerate(self.atlas.instance.repairmen)}
        return {
            "repairman": Option("Repairman", {None: "best find", **vans}),
            "stamp": Option("Stamp", {None: "best find", **dict(enumerate(self.stamp_names))}),
        }

    def scene(
        self, step: int, repairman: int | None = None, stamp: int | None = None, **options: Any
    ) -> Scene:
        now: Iteration = self.trace.iterations[step]
        fitting = [
            call for call in now.calls if repairman in (None, call.repairman) and stamp in (None, call.stamp)
        ]
        call = max(
            fitting,
            key=lambda call: (call.added, call.threshold > 0, call.profit - call.threshold),
            default=None,
        )
        repairman, stamp = (call.repairman, call.stamp) if call else (repairman or 0, stamp or 0)
        atlas, time, profits = self.atlas, float(now.stamps.times[stamp]), now.cover_prices[:, stamp]
        marks = [
            atlas.balls(np.flatnonzero(profits), time, "paying client's ball", ACCENT),
            atlas.reach(repairman, time, "budget"),
        ]
        lead = f"For {atlas.van(repairman)} at stamp {atlas.time(time)}"
        caption = (
            f"{lead}, the rewards within reach add up to no more than the threshold β = "
            f"{number(now.walk_prices[repairman, stamp])}, or the run had ended, so the oracle was not asked."
        )
        panels = [self._calls(now, call)]
        if call:
            marks.append(lines([atlas.line(call.column.walk)], colour(repairman), 4, "walk found"))
            panels.append(own_picture(call.answer, atlas.points[now.stamps.metric.places], atlas.squash))
            verdict = "beats" if call.added else "does not improve on"
            stretched = f", which it may stretch {number(now.mu)} times" * (now.mu > 1)
            caption = (
                f"{lead}, the oracle seeks the walk that collects most reward within a budget of "
                f"{number(call.problem.budget)}{stretched}. Its walk of length {number(call.column.length)} "
                f"earns {number(call.profit)}, which {verdict} the threshold β = {number(call.threshold)}, "
                f"so it is {'added' if call.added else 'left out'}."
            )
        title = f"Balls, the budget, and rewards θ up to {number(profits.max())}"
        panels.insert(0, atlas.panel(title, [*marks, atlas.priced(profits, "θ")]))
        return Scene(f"iteration {step + 1} of {self.steps}", caption, panels)

    def _calls(self, now: Iteration, shown: OracleCall | None) -> Panel:
        calls, steps = now.calls, np.arange(1, len(now.calls) + 1)
        hover = [
            f"{escape(self.atlas.van(c.repairman))}, stamp {self.stamp_names[c.stamp]}<br>{number(c.profit)} "
            f"against {number(c.threshold)}"
            for c in calls
        ]
        dash = {"symbol": "line-ew", "size": 12, "line": {"color": INK, "width": 2}}
        data = [
            bars(
                steps,
                [call.profit for call in calls],
                [colour(call.repairman) for call in calls] or ACCENT,
                "profit",
                hover=hover,
            ),
            scatter(steps, [call.threshold for call in calls], "markers", "threshold β", marker=dash),
        ]
        span = [0.4, max(1, *(len(each.calls) for each in self.trace.iterations)) + 0.6]
        across = axis(
            "oracle calls, by repairman and stamp", showticklabels=False, showgrid=False, range=span
        )
        shapes = [cursor(calls.index(shown) + 1)] if shown else []
        return chart(
            "calls",
            "Profit against threshold",
            data,
            across,
            axis("reward", rangemode="tozero"),
            shapes=shapes,
        )
