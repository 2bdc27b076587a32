"""Where everyone is at each moment of a plan."""

from dataclasses import dataclass

import numpy as np

from mr_notebook.figures.atlas import Atlas
from mr_notebook.figures.panels import Trace, scatter, xy
from mr_notebook.figures.style import GROUND, INK, colour
from mr_notebook.model.arrays import Floats
from mr_notebook.model.journeys import Service
from mr_notebook.model.plan import Plan


@dataclass(frozen=True)
class Motion:
    """A track is rows of (time, x, y); between rows, movement is steady."""

    end: float
    unit: str
    dot: float
    vans: list[Floats]
    van_colours: list[str]
    clients: list[Floats]
    client_colours: list[str]
    served: list[float]

    def marks(self, time: float) -> list[Trace]:
        """Everyone at one moment: clients are hollow until served."""
        vans, clients = (
            np.reshape(
                [[np.interp(time, track[:, 0], track[:, at]) for at in (1, 2)] for track in tracks], (-1, 2)
            )
            for tracks in (self.vans, self.clients)
        )
        fills = [
            shade if due <= time else GROUND
            for shade, due in zip(self.client_colours, self.served, strict=True)
        ]
        return [
            scatter(
                *xy(clients),
                "markers",
                marker={"size": self.dot, "color": fills, "line": {"color": INK, "width": 1}},
            ),
            scatter(
                *xy(vans),
                "markers",
                marker={
                    "size": 15,
                    "symbol": "square",
                    "color": self.van_colours,
                    "line": {"color": GROUND, "width": 2},
                },
            ),
        ]


def motion_of(atlas: Atlas, plan: Plan, served: list[Service]) -> Motion:
    """Clients set out at once, and wait where they are served."""
    instance, stops, vans = atlas.instance, {route.repairman: route.stops for route in plan.routes}, []
    for at, van in enumerate(instance.repairmen):
        here, time = int(atlas.depots[at]), 0.0
        legs = [_timed(atlas, atlas.points[[here]], 0.0, 0.0)]
        for stop in stops.get(van.id, ()):
            there = instance.place_index[stop.place]
            legs.append(_timed(atlas, atlas.leg(here, there), time, stop.arrive))
            here, time = there, stop.leave
        if instance.count_return and len(legs) > 1:
            nodes = np.searchsorted(instance.tables.places, [here, atlas.depots[at]]).clip(
                max=len(instance.tables.places) - 1
            )
            if np.isfinite(drive := instance.tables.drive(at, *nodes)):
                legs.append(_timed(atlas, atlas.leg(here, int(atlas.depots[at])), time, time + drive))
        vans.append(np.concatenate(legs))
    clients = [
        _timed(atlas, atlas.leg(int(atlas.homes[s.client]), s.place, walking=True), 0.0, s.client_arrives)
        for s in served
    ]
    end = max([track[-1, 0] for track in vans] + [service.time for service in served]) or 1.0
    shades = [colour(at) for at in range(len(vans))], [colour(service.repairman) for service in served]
    return Motion(
        float(end),
        atlas.unit,
        atlas.dot,
        vans,
        shades[0],
        clients,
        shades[1],
        [service.time for service in served],
    )


def _timed(atlas: Atlas, line: Floats, start: float, end: float) -> Floats:
    along = np.concatenate([[0.0], np.hypot(*(np.diff(line, axis=0) * (atlas.squash, 1)).T).cumsum()])
    return np.column_stack(
        [start + (end - start) * (along / along[-1] if along[-1] else np.linspace(0, 1, len(line))), line]
    )
