"""A plan in motion, and what it means for each client."""

from functools import cached_property
from typing import Any

import numpy as np

from mr_notebook.figures.atlas import Atlas
from mr_notebook.figures.motion import Motion, motion_of
from mr_notebook.figures.panels import Panel, axis, chart, lines, scatter
from mr_notebook.figures.story import Option, Scene, Stage, Story
from mr_notebook.figures.style import ACCENT, FAINT, GROUND, INK, MUTED, colour, count, label, number
from mr_notebook.model.journeys import Service, services
from mr_notebook.model.plan import Plan


class PlanStage(Stage):
    name, title = "plan", "Plan"
    steps, first_step = 201, 0

    @classmethod
    def suits(cls, story: Story) -> bool:
        return story.result is not None

    @cached_property
    def plans(self) -> dict[str, tuple[str, Plan]]:
        """Each plan that the story holds, with its title."""
        result, other = self.story.result, self.story.other
        assert result is not None
        plans = (
            {} if result.method == "paper" and self.trace else {"best": ("the best plan found", result.plan)}
        )
        if self.trace:
            plans["paper"] = "the paper's final plan", self.trace.plan
            plans["timetable"] = "the paper's own timetable", self.trace.timetable.plan
        if other is not None:
            plans["other"] = f"the best plan with {other.service} service", other.plan
        return plans

    @property
    def options(self) -> dict[str, Option]:
        choices = {key: title for key, (title, _) in self.plans.items()}
        return {"plan": Option("Show", choices, in_report=True)} if len(choices) > 1 else {}

    def scene(self, step: int, plan: str | None = None, **options: Any) -> Scene:
        title, chosen = self.plans[plan or next(iter(self.plans))]
        atlas, served = self.atlas, services(self.atlas.instance, chosen)
        motion = motion_of(atlas, chosen, served)
        notes = [f"waits {atlas.time(service.time)}" for service in served]
        marks = [
            lines((track[:, 1:] for track in motion.clients), MUTED, 0.8, "client's way", opacity=0.7),
            *(lines([track[:, 1:]], colour(van), 2.5) for van, track in enumerate(motion.vans)),
            atlas.clients(None, "home", notes, color=MUTED, size=max(3, atlas.dot * 0.5)),
        ]
        waits = np.array(motion.served or [0.0])
        stops = len({(service.repairman, service.stop) for service in served})
        rule = "meet face to face" if chosen.service == "meet" else "use lockers, so no repairman waits"
        caption = (
            f"This is {title}: {count(len(served), 'client')} at {count(stops, 'stop')}, where they {rule}. "
            f"The mean wait is {atlas.time(waits.mean())} and the longest "
            f"{atlas.time(waits.max())}.{self._against(chosen)}"
        )
        panels = [
            atlas.panel("Squares are repairmen; clients fill in when served", marks),
            self._timeline(chosen, served, motion),
            self._shares(chosen, motion),
        ]
        return Scene("", caption, panels, motion)

    def _against(self, plan: Plan) -> str:
        result, other = self.story.result, self.story.other
        if result is None or other is None or plan not in (result.plan, other.plan):
            return ""
        meet, locker = (result, other) if result.service == "meet" else (other, result)
        return f" Lockers score {number(locker.value)} against {number(meet.value)} for meetings."

    def _timeline(self, plan: Plan, served: list[Service], motion: Motion) -> Panel:
        atlas, data = self.atlas, []
        rows = {van.id: at for at, van in enumerate(atlas.instance.repairmen)}
        for route in plan.routes:
            row = rows[route.repairman]
            data.append(lines([np.array([(0, row), (motion.vans[row][-1, 0], row)])], colour(row), 2))
            stays = [np.array([(s.arrive, row), (s.leave, row)]) for s in route.stops if s.leave > s.arrive]
            data.append(lines(stays, colour(row), min(12, 70 / len(rows)), opacity=0.5))
        marker = {
            "size": min(7, atlas.dot),
            "color": motion.client_colours,
            "line": {"color": GROUND, "width": 0.5},
        }
        hover = [
            f"{name}<br>{atlas.time(time)}"
            for name, time in zip(atlas.client_names, motion.served, strict=True)
        ]
        data.append(
            scatter(
                motion.served,
                [s.repairman for s in served],
                "markers",
                hover=hover,
                marker=marker,
                customdata=np.arange(len(served)),
                meta="clients",
            )
        )
        every = -(-len(rows) // 8)
        ticks = {
            "tickvals": list(rows.values())[::every],
            "ticktext": [label(name, 10) for name in rows][::every],
        }
        up = axis("repairman", range=[len(rows) - 0.4, -0.6], showgrid=False, **ticks)
        return chart("timeline", "Handovers; thick where he stays", data, self._time_axis(motion), up)

    def _shares(self, plan: Plan, motion: Motion) -> Panel:
        rivals = [
            r.plan
            for r in (self.story.result, self.story.other)
            if r and r.service != plan.service and self.story.other
        ]
        data = []
        for each, shade, dash in [(plan, ACCENT, "solid"), *((rival, INK, "dot") for rival in rivals)]:
            times = [0.0, *sorted(handover.time for handover in each.handovers)]
            line = {"shape": "hv", "color": shade, "dash": dash}
            data.append(
                scatter(times, np.linspace(0, 1, len(times)), "lines", each.service * bool(rivals), line=line)
            )
        up = axis("share", tickformat=".0%", range=[0, 1.05], gridcolor=FAINT)
        return chart("served", "Served so far", data, self._time_axis(motion), up)

    def _time_axis(self, motion: Motion) -> dict[str, Any]:
        return axis(self.atlas.time_axis(), range=[-0.02 * motion.end, 1.02 * motion.end])


class Accounts:
    """For each client of a plan: where and when it is served, who waited, and its next best option."""

    def __init__(self, atlas: Atlas, plan: Plan) -> None:
        instance = self.instance = atlas.instance
        self.atlas, self.plan = atlas, plan
        self.meeting, self.served = plan.service == "meet", services(instance, plan)
        routes = {route.repairman: route.stops for route in plan.routes}
        self.stops = sorted({(s.repairman, s.stop, s.place) for s in self.served})
        self.nodes = np.searchsorted(instance.tables.places, [place for *_, place in self.stops])
        stays = [routes[atlas.van(van)][stop] for van, stop, _ in self.stops]
        self.arrive, self.leave = np.reshape([(stay.arrive, stay.leave) for stay in stays], (-1, 2)).T

    def of(self, client: int) -> str:
        atlas, own, who = self.atlas, self.served[client], self.instance.clients[client].id
        van, lead = atlas.van(own.repairman), own.repairman_arrives - own.client_arrives
        if abs(lead) <= 1e-9 * own.time:
            waiting = "Neither waits for the other."
        elif lead > 0:
            waiting = f"{who} is there first, and waits {atlas.time(lead)} for {van}."
        else:
            waiting = (
                f"{van} is there first, and {'waits' if self.meeting else 'the parcel waits'} "
                f"{atlas.time(-lead)} for {who}."
            )
        where = (
            f"{who} is served by {van} at {self.instance.places[own.place].id}, at time "
            f"{atlas.time(own.time)}."
        )
        return f"{where} {waiting} {self._next_best(own)}"

    def _next_best(self, own: Service) -> str:
        atlas, reach = self.atlas, self.instance.tables.reach[own.client, self.nodes]
        offers = np.maximum(reach, self.arrive)
        offers[self.stops.index((own.repairman, own.stop, own.place))] = np.inf
        best = int(offers.argmin())
        if np.isinf(offers[best]):
            return "It can get to no other stop."
        van, _, place = self.stops[best]
        late = reach[best] - self.leave[best]
        held = f", if he waited {atlas.time(late)} longer" * bool(self.meeting and late > 0)
        return (
            f"Next best is {atlas.van(van)} at {self.instance.places[place].id}, at time "
            f"{atlas.time(offers[best])}{held}."
        )
