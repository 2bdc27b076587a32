"""The Append-path rounds."""

from typing import Any

import numpy as np

from mr_notebook.figures.lp_stages import SumStage, client_bars
from mr_notebook.figures.panels import Panel, Trace, axis, bars, chart, cursor, lines, scatter
from mr_notebook.figures.story import Scene, Story
from mr_notebook.figures.style import ACCENT, FAINT, GROUND, INK, MUTED, colour, count, number
from mr_notebook.paper.records import Round


class RoundsStage(SumStage):
    name, title = "rounds", "Rounds"

    @classmethod
    def suits(cls, story: Story) -> bool:
        return super().suits(story) and bool(story.trace.rounds)

    @property
    def steps(self) -> int:
        return len(self.trace.rounds)

    @property
    def first_step(self) -> int:
        """The first round in which a repairman has a real choice, or else that serves someone."""
        rounds = self.trace.rounds
        choosing = [any(len(choice.candidates) > 1 for choice in step.choices) for step in rounds]
        return max(range(len(rounds)), key=lambda at: (bool(rounds[at].served), choosing[at]))

    def scene(self, step: int, **options: Any) -> Scene:
        now: Round = self.trace.rounds[step]
        fills = [MUTED] * len(now.waiting)
        for choice in now.choices:
            for client, _ in choice.served:
                fills[client] = colour(choice.repairman)
        coverage, across = client_bars(self, now.coverage_before, fills)
        prices, _ = client_bars(
            self, self.trace.iterations[-1].client_prices, [ACCENT if w else FAINT for w in now.waiting]
        )
        panels = [
            self.atlas.panel("Candidate walks with their chances, and the picks", self._marks(now, fills)),
            chart(
                "coverage",
                "Coverage fractions; coloured if served now",
                [coverage],
                across,
                axis("fraction", range=[0, 1.08]),
            ),
            self._promises(step),
            chart("prices", "Dual values λ; pale once served", [prices], across, axis("λ")),
        ]
        return Scene(f"round {step + 1} of {self.steps}", self._caption(now), panels)

    def _marks(self, now: Round, fills: list[str]) -> list[Trace]:
        atlas, marks, trips = self.atlas, [], []
        for choice in now.choices:
            shade, chances = colour(choice.repairman), dict[int, list[str]]()
            marks.append(
                lines(
                    (atlas.line(column.walk) for column in choice.candidates),
                    shade,
                    1.2,
                    dash="dot",
                    opacity=0.8,
                )
            )
            marks.append(lines([atlas.line(choice.pick.walk)] if choice.pick else [], shade, 4))
            for column, chance in zip(choice.candidates, choice.probabilities, strict=True):
                chances.setdefault(column.walk[-1], []).append(f"{chance:.0%}")
            x, y = atlas.points[list(chances)].reshape(-1, 2).T
            text = [" " + ", ".join(own[:2]) + "…" * (len(own) > 2) for own in chances.values()]
            marks.append(
                scatter(
                    x,
                    y,
                    "text",
                    text=text,
                    textposition="bottom right",
                    textfont={"color": shade, "size": 11, "shadow": "auto"},
                )
            )
            trips += [
                atlas.leg(int(atlas.homes[client]), place, walking=True) for client, place in choice.served
            ]
        served = list(now.served)
        waiting = np.setdiff1d(np.flatnonzero(now.waiting), served)
        notes = [f"coverage {share:.0%}" for share in now.coverage_before[waiting]]
        return [
            *marks,
            lines(trips, MUTED, 1),
            atlas.clients(
                np.flatnonzero(~now.waiting),
                "served earlier",
                color=FAINT,
                line={"color": MUTED, "width": 0.5},
            ),
            atlas.clients(waiting, "waiting", notes, color=GROUND, line={"color": INK, "width": 1.5}),
            atlas.clients(
                served, "served now", color=[fills[client] for client in served] or INK, size=atlas.dot + 3
            ),
        ]

    def _promises(self, step: int) -> Panel:
        rounds, steps = self.trace.rounds, np.arange(1, self.steps + 1)
        gains, promised = [each.gain for each in rounds], [each.promised for each in rounds]
        dash = {"symbol": "line-ew", "size": 9, "line": {"color": INK, "width": 2}}
        data = [
            bars(steps, gains, ACCENT, "served", hover=list(map(number, gains)), opacity=0.6),
            scatter(steps, promised, "markers", "promised", list(map(number, promised)), marker=dash),
        ]
        across = axis("round", dtick=-(-self.steps // 8))
        return chart(
            "promises", "Served against promised", data, across, axis("clients"), shapes=[cursor(step + 1)]
        )

    def _caption(self, now: Round) -> str:
        lead, left = (
            f"Stamp {self.atlas.time(self.trace.stamps.times[now.stamp])}",
            int(now.waiting.sum()) - len(now.served),
        )
        if now.owed < 1e-9 and not now.served:
            return (
                f"{lead}: the LP covers nobody who is still waiting, so there is nothing to do. "
                f"{count(left, 'client')} must wait for a later stamp."
            )
        how = (
            "draws one of the LP's walks at random"
            if self.trace.randomised
            else "takes the LP's walk that serves most"
        )
        weighed = f" of weight {number(now.gain)}" * (now.gain != len(now.served))
        verdict = "promises" if now.kept_promise else "promises, but only on average,"
        return (
            f"{lead}: each repairman {how}, which serves {count(len(now.served), 'client')}{weighed} and "
            f"leaves {left:,} waiting. The coverage fractions added up to {number(now.owed)}, so the proof "
            f"{verdict} at least {number(now.promised)}."
        )
