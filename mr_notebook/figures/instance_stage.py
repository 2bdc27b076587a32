"""The instance, with everyone's reach growing over time."""

from typing import Any

import numpy as np

from mr_notebook.figures.panels import axis, chart, cursor, scatter
from mr_notebook.figures.story import Scene, Stage, Story
from mr_notebook.figures.style import ACCENT, GROUND, INK, count, number


class InstanceStage(Stage):
    name, title = "instance", "Instance"
    steps, first_step = 41, 14

    @classmethod
    def suits(cls, story: Story) -> bool:
        return True

    def scene(self, step: int, **options: Any) -> Scene:
        atlas, instance = self.atlas, self.atlas.instance
        earliest = instance.tables.earliest_service
        horizon = 1.05 * earliest.max(initial=0.0) or 1.0
        time, moving = horizon * step / (self.steps - 1), instance.client_rates > 0
        notes = np.array(
            [f"speed {number(c.speed)}, weight {number(c.weight)}" for c in instance.clients], object
        )
        marks = [
            atlas.balls(np.flatnonzero(moving), time, "client's ball"),
            *(
                atlas.reach(van, time, "repairman's reach" * (van == 0))
                for van in range(min(20, len(atlas.depots)))
            ),
            atlas.clients(np.flatnonzero(moving), "moves", list(notes[moving])),
            atlas.clients(
                np.flatnonzero(~moving),
                "stays",
                list(notes[~moving]),
                color=GROUND,
                line={"color": INK, "width": 1.5},
            ),
        ]
        order = np.argsort(earliest, kind="stable")
        curve = scatter(
            earliest[order],
            np.arange(1, len(order) + 1),
            "lines+markers",
            hover=[f"{atlas.client_names[client]}<br>{atlas.time(earliest[client])}" for client in order],
            line={"shape": "hv", "color": ACCENT},
            marker={"size": min(6, atlas.dot)},
            customdata=order,
            meta="clients",
        )
        across, up = axis(atlas.time_axis(), range=[0, horizon]), axis("clients", rangemode="tozero")
        caption = (
            f"By time {atlas.time(time)}, each client can be anywhere in its ball and each repairman "
            f"anywhere in his dashed ring. {(earliest <= time).sum():,} of {count(len(order), 'client')} "
            "could be served by now if they had a repairman to themselves; sharing is what makes the "
            "problem hard."
        )
        panels = [
            atlas.panel("Who can be where", marks),
            chart("earliest", "Could be served, if alone", [curve], across, up, shapes=[cursor(time)]),
        ]
        return Scene(f"time {atlas.time(time)}", caption, panels)
