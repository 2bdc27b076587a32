"""An instance's constraints on the map: walking limits, how full the lockers are, and who has no plan."""

from collections.abc import Sequence

import numpy as np

from mr_notebook.figures.atlas import MOST_NAMES, Atlas
from mr_notebook.figures.panels import Label, Trace, lines, scatter, xy
from mr_notebook.figures.style import ACCENT, BETA, INK, MUTED, colour, count, escape, number
from mr_notebook.model.arrays import Floats, Ints
from mr_notebook.model.errors import NoPlanError
from mr_notebook.model.journeys import Service

_ANY_TIME = 1e200


def walking_limits(atlas: Atlas) -> list[Trace]:
    """A dotted line round where each client may walk. On streets or a table it goes round those places."""
    arrays = atlas.instance.arrays
    limited = np.flatnonzero(np.isfinite(arrays.max_walk) & (arrays.client_speed > 0))
    if not len(limited):
        return []
    balls = atlas.balls(limited, _ANY_TIME)
    outline = np.column_stack([balls["x"], balls["y"]])
    return [lines([outline], ACCENT, 1, "walking limit", dash="dot", opacity=0.7 if atlas.is_small else 0.35)]


def locker_sizes(atlas: Atlas) -> list[Label]:
    """What each meeting place holds, if there is room to say."""
    instance = atlas.instance
    sites = instance.arrays.sites
    limited = sites[np.isfinite(instance.arrays.place_capacity[sites])].tolist()
    return [
        Label(atlas.points[place, 0], atlas.points[place, 1], f"holds {_capacity(atlas, place)}", MUTED)
        for place in (limited if len(limited) <= MOST_NAMES else ())
    ]


class Lockers:
    """The meeting places under a plan. One is full if the smallest demand would not fit in."""

    def __init__(self, atlas: Atlas, served: Sequence[Service]) -> None:
        instance = atlas.instance
        arrays = instance.arrays
        self.atlas = atlas
        places = np.array([own.place for own in served], np.int64)
        demands = arrays.demand[[own.client for own in served]]
        self.loads: Floats = np.bincount(places, demands, len(instance.places)).astype(float)
        limited = bool(instance.features & {"place_capacity", "max_meeting_places"})
        counted = (arrays.is_meeting_place | np.isfinite(arrays.place_capacity)) & limited
        used = counted & np.isin(np.arange(len(counted)), places)
        full = used & (self.loads + demands[demands > 0].min(initial=np.inf) > arrays.place_capacity)
        listed = arrays.is_meeting_place & (limited and instance.meeting_places is not None)
        self.idle = "unused" if instance.max_meeting_places is None else "shut"
        self.states: dict[str, Ints] = {
            "open": np.flatnonzero(used & ~full),
            "full": np.flatnonzero(full),
            self.idle: np.flatnonzero(listed & ~used),
        }

    def marks(self) -> list[Trace]:
        """Each state has a shape of its own."""
        size = 2.4 * max(5, self.atlas.dot)
        markers = {
            "open": {"symbol": "triangle-up-open", "size": size, "color": ACCENT, "line": {"width": 2}},
            "full": {"symbol": "triangle-up", "size": size, "color": INK},
            self.idle: {"symbol": "x", "size": size / 2.5, "color": MUTED},
        }
        return [
            scatter(
                *xy(self.atlas.points[places]),
                "markers",
                state,
                [f"{escape(self.atlas.place(place))}<br>{state}: {self._load(place)}" for place in places],
                marker=markers[state],
            )
            for state, places in self.states.items()
            if len(places)
        ]

    def labels(self) -> list[Label]:
        """The load of each that is used and has a capacity."""
        used = np.concatenate([self.states["full"], self.states["open"]])
        used = used[np.isfinite(self.atlas.instance.arrays.place_capacity[used])]
        return [
            Label(
                self.atlas.points[place, 0], self.atlas.points[place, 1], self._load(place), ACCENT, room=10
            )
            for place in (used if len(used) <= MOST_NAMES else ())
        ]

    def in_words(self) -> str:
        """A sentence for a caption, or nothing where meeting places have no limits."""
        parts = [f"{len(places):,} {state}" for state, places in self.states.items() if len(places)]
        total = sum(map(len, self.states.values()))
        return f" Of {count(total, 'meeting place')}: {', '.join(parts)}." if parts else ""

    def _load(self, place: int) -> str:
        capacity = _capacity(self.atlas, place)
        return number(self.loads[place]) + (f" of {capacity}" if capacity else "")


def no_plan_marks(atlas: Atlas, error: NoPlanError) -> list[Trace]:
    """The routes of the best partial plan, and a cross on each client that it leaves out."""
    instance = atlas.instance
    vans = {repairman.id: at for at, repairman in enumerate(instance.repairmen)}
    marks: list[Trace] = []
    for route in error.plan.routes if error.plan else ():
        van = vans[route.repairman]
        walk = [int(atlas.depots[van]), *(instance.place_index[stop.place] for stop in route.stops)]
        if route.stops:
            marks += atlas.route(walk, colour(van), 2, "" if marks else "best partial plan")
    left_out = [at for at, client in enumerate(instance.clients) if client.id in error.left_out]
    rules = [escape(error.left_out[atlas.client(client)].partition(".")[0]) for client in left_out]
    return [*marks, atlas.clients(left_out, "left out", rules, symbol="x", size=atlas.dot + 6, color=BETA)]


def _capacity(atlas: Atlas, place: int) -> str:
    capacity = atlas.instance.places[place].capacity
    return "" if capacity is None else number(capacity)
