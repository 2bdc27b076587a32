"""Max-MR: the guesses of the deadline, the leaders and the tree cover."""

from collections import Counter
from typing import Any

import numpy as np

from mr_notebook.figures.panels import Panel, axis, bars, chart, cursor, lines, scatter
from mr_notebook.figures.story import Scene, Stage, Story
from mr_notebook.figures.style import ACCENT, GROUND, INK, MUTED, colour, count, number
from mr_notebook.paper.max_records import Guess, MaxTrace

_FAILURES = {
    "unreachable": "some client can get to no repairman in time",
    "long edge": "some leader's ball is further from the rest than any repairman can drive",
    "unmatched": "the forest has more pieces than there are repairmen near them",
}


class _MaxStage(Stage):
    @classmethod
    def suits(cls, story: Story) -> bool:
        return isinstance(story.trace, MaxTrace) and bool(story.atlas.instance.clients)

    @property
    def steps(self) -> int:
        return len(self.trace.guesses)

    @property
    def first_step(self) -> int:
        return self.trace.guesses.index(self.trace.chosen)

    def scene(self, step: int, **options: Any) -> Scene:
        return Scene(f"guess {step + 1} of {self.steps}", *self.drawn(self.trace.guesses[step], step))

    def drawn(self, guess: Guess, step: int) -> tuple[str, list[Panel]]:
        raise NotImplementedError


class GuessesStage(_MaxStage):
    name, title = "guesses", "Guesses"

    def drawn(self, guess: Guess, step: int) -> tuple[str, list[Panel]]:
        atlas, data = self.atlas, []
        marks = [atlas.balls(np.arange(len(atlas.homes)), guess.deadline, "client's ball")]
        marks += [lines([atlas.line(walk)], colour(van), 3) for van, walk in enumerate(guess.walks)]
        for name, good, marker in (
            ("succeeded", True, {"color": ACCENT}),
            ("failed", False, {"color": INK, "symbol": "x"}),
        ):
            own = [
                (at, each.deadline) for at, each in enumerate(self.trace.guesses, 1) if each.succeeded == good
            ]
            x, y = np.reshape(own, (-1, 2)).T
            data.append(scatter(x, y, "markers", name, list(map(number, y)), marker={"size": 10, **marker}))
        outcome = "It succeeds: these walks pass near everyone, and are at most a fixed factor too long."
        if self.steps == 1:
            outcome += " No sooner guess is needed, since the furthest client alone takes this long."
        if guess.failure:
            outcome = f"It fails, as {_FAILURES[guess.failure]}. That proves that every plan takes longer."
        up = axis(atlas.time_axis("deadline T"), rangemode="tozero")
        return f"Could everyone be served by T = {atlas.time(guess.deadline)}? {outcome}", [
            atlas.panel("Balls at the deadline, and the walks", [*marks, atlas.clients()]),
            chart(
                "guesses",
                "The search for T",
                data,
                axis("guess", dtick=-(-self.steps // 12)),
                up,
                shapes=[cursor(step + 1)],
            ),
        ]


class LeadersStage(_MaxStage):
    name, title = "leaders", "Leaders"

    def drawn(self, guess: Guess, step: int) -> tuple[str, list[Panel]]:
        atlas, leaders = self.atlas, list(guess.leaders)
        ties = [
            atlas.points[atlas.homes[[client, leader]]]
            for client, leader in enumerate(guess.leader_of)
            if leader >= 0
        ]
        marks = [
            atlas.balls(leaders, guess.deadline, "leader's ball", ACCENT),
            lines(ties, MUTED, 0.8),
            atlas.clients(
                np.setdiff1d(np.arange(len(atlas.homes)), leaders),
                "follower",
                color=GROUND,
                line={"color": INK, "width": 1.2},
            ),
            atlas.clients(leaders, "leader", color=ACCENT, size=atlas.dot + 3),
        ]
        sizes, hover = Counter(guess.leader_of), [atlas.client_names[leader] for leader in leaders]
        groups = bars(
            np.arange(len(leaders)),
            [sizes[leader] for leader in leaders],
            ACCENT,
            hover=hover,
            customdata=leaders,
            meta="clients",
        )
        caption = (
            "Slowest first, a client leads unless it could reach an earlier leader's ball within "
            f"{guess.spacing + 1:g} × T. At T = {atlas.time(guess.deadline)} that leaves "
            f"{count(len(leaders), 'leader')} to visit, and the others come to them."
        )
        across = axis("leaders, slowest first", showticklabels=False)
        return caption, [
            atlas.panel("Leaders and their followers", marks),
            chart("groups", "Size of each group", [groups], across, axis("clients")),
        ]


class CoverStage(_MaxStage):
    name, title = "cover", "Tree cover"

    def drawn(self, guess: Guess, step: int) -> tuple[str, list[Panel]]:
        atlas, points = self.atlas, self.atlas.points[list(guess.anchors)]
        parts = [*guess.pieces, *guess.remainders]
        shades = [INK if part.repairman is None else colour(part.repairman) for part in parts]
        marks = [
            atlas.balls(guess.leaders, guess.deadline, "leader's ball", ACCENT),
            lines((points[[a, b]] for a, b, _ in guess.forest), MUTED, 1, "forest"),
            *(
                lines(
                    (points[list(edge)] for edge in part.edges),
                    shade,
                    4 if at < len(guess.pieces) else 2.5,
                    dash="solid" if at < len(guess.pieces) else "dash",
                )
                for at, (part, shade) in enumerate(zip(parts, shades, strict=True))
            ),
            atlas.clients(guess.leaders, "leader", color=ACCENT),
        ]
        lengths = [part.length for part in parts] or sorted(
            (length for *_, length in guess.forest), reverse=True
        )
        data = [
            bars(np.arange(len(lengths)), lengths, shades or MUTED, hover=list(map(number, lengths))),
            lines(
                [np.array([(-0.6, guess.budget), (len(lengths) - 0.4, guess.budget)])],
                INK,
                1.5,
                "budget B",
                dash="dash",
            ),
        ]
        caption = (
            "The shortest forest from the depots to the leaders' balls is cut into "
            f"{count(len(guess.pieces), 'piece')} of length B to 2B, where B = {number(guess.budget)}. Each "
            "piece gets a repairman, who also tours what is left at his depot (dashed)."
        )
        if guess.failure:
            caption = f"With B = {number(guess.budget)} there is no cover, as {_FAILURES[guess.failure]}."
        across = axis("pieces, then remainders" if parts else "edges of the forest", showticklabels=False)
        return caption, [
            atlas.panel("The forest and its pieces", marks),
            chart("pieces", "Lengths against the budget", data, across, axis("length")),
        ]
