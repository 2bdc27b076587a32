"""The map of an instance: where things are drawn, and the marks that every stage shares."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from mr_notebook.figures import geometry
from mr_notebook.figures.panels import Label, Panel, Trace, arrows, lines, map_layout, scatter
from mr_notebook.figures.style import (
    ACCENT,
    FAINT,
    GROUND,
    INK,
    MUTED,
    colour,
    escape,
    label,
    number,
    scale,
    translucent,
)
from mr_notebook.model.arrays import Floats, Ints
from mr_notebook.model.errors import InputError, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.journeys import way
from mr_notebook.model.networks import Globe, Network, Plane
from mr_notebook.model.streets import Streets

OPEN_STREET_MAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
MOST_BALLS = 120
MOST_STREETS = 25_000


class Atlas:
    """``tiles`` is False, True for OpenStreetMap's background, or an address with {z}, {x} and {y}."""

    def __init__(self, instance: Instance, tiles: bool | str = False) -> None:
        if not isinstance(tiles, bool | str) or (isinstance(tiles, str) and "{z}" not in tiles):
            raise InputError(
                f"tiles is {shown(tiles)}; give True, or an address with {{z}}, {{x}} and {{y}}."
            )
        self.instance, self.tiles, given = instance, tiles, instance.coordinates
        self.points = (
            geometry.laid_out(len(instance.places), instance.network.between) if given is None else given
        )
        self.homes = np.array([instance.place_index[client.start] for client in instance.clients], np.int64)
        self.depots = np.array([instance.place_index[van.start] for van in instance.repairmen], np.int64)
        self.squash = (
            max(0.05, math.cos(math.radians(self.points[:, 1].mean()))) if instance.geographic else 1.0
        )
        self.client_names = [escape(client.id) for client in instance.clients]
        self.dot = float(np.clip(70 / math.sqrt(len(self.homes) + 25), 3.5, 10))
        self.unit = f" {instance.units.time}" if instance.units else ""
        self._ways: dict[tuple[int, int, bool], Floats] = {}

    def time(self, value: float) -> str:
        return number(value) + self.unit

    def time_axis(self, word: str = "time") -> str:
        return f"{word} ({self.unit.strip()})" if self.unit else word

    def van(self, repairman: int) -> str:
        return self.instance.repairmen[repairman].id

    def panel(self, title: str, data: list[Trace], labels: Sequence[Label] = ()) -> Panel:
        """A map with the places under ``data``, the depots over it, and people's names."""
        return Panel("map", title, [*self._places, *data, self._depots], self._layout, True, labels)

    def route(self, walk: Sequence[int], stroke: str, width: float = 3, name: str = "") -> list[Trace]:
        """A walk's line, with an arrow on each leg."""
        legs = [self.leg(*leg) for leg in pairwise(walk)]
        return [lines([self.line(walk)], stroke, width, name), arrows(legs, stroke, 8 + 1.5 * width)]

    def order(self, walk: Sequence[int], stroke: str) -> list[Label]:
        """The number of each stop after the first place of a walk."""
        return [Label(*self.points[place], str(at), stroke) for at, place in enumerate(walk[1:], 1)]

    def leg(self, origin: int, destination: int, *, walking: bool = False) -> Floats:
        if (key := (origin, destination, walking)) not in self._ways:
            network = self.instance.walking_network if walking else self.instance.network
            self._ways[key] = way(network, self.points, origin, destination)
        return self._ways[key]

    def line(self, walk: Sequence[int]) -> Floats:
        """The line through a walk's places."""
        if len(walk) < 2 or not isinstance(self.instance.network, Streets):
            return self.points[list(walk)]
        return np.concatenate([self.leg(*leg) for leg in pairwise(walk)])

    def clients(
        self, chosen: Any = None, name: str = "", notes: Sequence[str] | None = None, **marker: Any
    ) -> Trace:
        """Clients at their homes, which can be clicked. ``notes`` has a hover line for each."""
        chosen = np.arange(len(self.homes)) if chosen is None else np.asarray(chosen, np.int64)
        hover = [self.client_names[client] for client in chosen]
        hover = (
            hover if notes is None else [f"{who}<br>{note}" for who, note in zip(hover, notes, strict=True)]
        )
        marker = {
            "size": self.dot,
            "opacity": 1,
            "color": INK,
            "line": {"color": GROUND, "width": 0.7},
            **marker,
        }
        x, y = self.points[self.homes[chosen]].T
        return scatter(x, y, "markers", name, hover, marker=marker, customdata=chosen, meta="clients")

    def priced(self, prices: Floats, word: str) -> Trace:
        """Clients drawn larger and stronger the higher their price. A colour bar would hide some."""
        top = prices.max(initial=0.0) or 1.0
        return self.clients(
            notes=[f"{word} {number(price)}" for price in prices],
            size=self.dot * (0.6 + 1.5 * np.sqrt(np.maximum(prices, 0) / top)),
            color=prices,
            colorscale=scale(ACCENT),
            cmin=0,
            cmax=top,
            line={"color": ACCENT, "width": 1},
        )

    def balls(self, clients: Any, time: float, name: str = "", shade: str = MUTED) -> Trace:
        """Where these clients can be by a time; of many, an even sample."""
        clients = np.asarray(clients, np.int64)
        clients = clients[:: math.ceil(len(clients) / MOST_BALLS) or 1]
        radii, inside = (
            self.instance.client_rates[clients] * time,
            self.instance.tables.reach[clients] <= time,
        )
        shapes = self._areas(self.instance.walking_network, self.homes[clients], radii, inside)
        fill = translucent(shade, float(np.clip(0.5 / math.sqrt(len(clients) + 1), 0.03, 0.12)))
        return lines(shapes, translucent(shade, 0.45), 0.7, name, fill="toself", fillcolor=fill)

    def reach(self, repairman: int, time: float, name: str = "") -> Trace:
        """Where a repairman can be by a time."""
        tables, own = self.instance.tables, [repairman]
        shapes = self._areas(
            self.instance.network,
            self.depots[own],
            tables.speed[own] * time,
            tables.earliest_arrival[own] <= time,
        )
        return lines(shapes, colour(repairman), 1.5, name, dash="dash")

    def _areas(self, network: Network, centres: Ints, radii: Floats, inside: Any) -> list[Floats]:
        if isinstance(network, Plane | Globe):
            degrees = 180 / math.pi / network.radius if isinstance(network, Globe) else 1.0
            return geometry.circles(
                self.points[centres], np.minimum(radii * degrees, 3 * self._span), self.squash
            )
        # On streets or a table, a ball is its places.
        nodes = self.instance.tables.places
        return [
            geometry.outlines(
                self.points[[centre, *nodes[row]]], np.ones((1, row.sum() + 1), bool), 0.006 * self._span
            )[0]
            for centre, row in zip(centres, inside, strict=True)
            if (nodes[row] != centre).any()
        ]

    @cached_property
    def backdrop(self) -> list[Trace]:
        """The streets, which are the same under every map. Of very many, the longest are drawn."""
        traces = []
        for network, width in ((self.instance.client_distances, 0.7), (self.instance.distances, 2.2)):
            if isinstance(network, Streets) and network.points is not None:
                once = np.unique(np.sort(network.ends, axis=1), axis=0, return_index=True)[1]
                edges = once[np.argsort(-network.lengths[once], kind="stable")[:MOST_STREETS]]
                traces.append(lines(map(network.line, network.ends[edges].tolist()), FAINT, width))
        return traces

    @cached_property
    def _span(self) -> float:
        return float(np.ptp(self.points, axis=0).max()) or 1.0

    @cached_property
    def _layout(self) -> dict[str, Any]:
        names = ("longitude", "latitude") if self.instance.geographic else ("x", "y")
        if self.instance.coordinates is None:
            names = ("laid out from the distances", "")
        layout = map_layout(self.points, names, self.squash)
        credits = [note for note in self.instance.notes if "OpenStreetMap" in note]
        if self.tiles and self.instance.geographic:
            layout["images"] = _tiles(OPEN_STREET_MAP if self.tiles is True else self.tiles, layout)
        if credits or (self.tiles is True and self.instance.geographic):
            corner = {
                "xref": "paper",
                "yref": "paper",
                "x": 0,
                "y": 0,
                "xanchor": "left",
                "yanchor": "bottom",
            }
            text = {
                "text": "© OpenStreetMap contributors",
                "showarrow": False,
                "font": {"size": 10, "color": MUTED},
            }
            layout["annotations"] = [{**corner, **text}]
        return layout

    @cached_property
    def _places(self) -> list[Trace]:
        instance = self.instance
        if instance.meeting_places is None:
            spare = np.setdiff1d(instance.tables.places, [*self.homes, *self.depots])
            name, marker = (
                "",
                {"size": 4, "color": MUTED, "symbol": "x-thin", "line": {"color": MUTED, "width": 1}},
            )
        else:
            spare = np.array([instance.place_index[place] for place in instance.meeting_places], np.int64)
            name, marker = (
                "meeting place",
                {"size": max(6, self.dot + 1), "color": MUTED, "symbol": "square-open"},
            )
        hover = [escape(instance.places[place].id) for place in spare]
        return [scatter(self.points[spare, 0], self.points[spare, 1], "markers", name, hover, marker=marker)]

    @cached_property
    def _depots(self) -> Trace:
        vans, count = self.instance.repairmen, len(self.depots)
        sharing = [int((self.depots[:at] == depot).sum()) for at, depot in enumerate(self.depots)]
        marker = {
            "symbol": "diamond",
            "opacity": 1,
            "size": [max(5, 15 - 4 * earlier) for earlier in sharing],
            "color": [colour(at) for at in range(count)],
            "line": {"color": GROUND, "width": 1},
        }
        names = [", ".join(v.id for v in vans if v.start == van.start) for van in vans]
        return scatter(
            self.points[self.depots, 0],
            self.points[self.depots, 1],
            "markers+text",
            hover=[f"start of {label(name, 60)}" for name in names],
            marker=marker,
            text=[
                label(name, 22) if count <= 9 and not earlier else ""
                for name, earlier in zip(names, sharing, strict=True)
            ],
            textposition="top center",
            textfont={"size": 11, "shadow": "auto"},
            cliponaxis=False,
        )


def _tiles(address: str, layout: dict[str, Any]) -> list[dict[str, Any]]:
    """A few web-map tiles under the visible area."""
    (west, east), (south, north) = layout["xaxis"]["range"], np.clip(layout["yaxis"]["range"], -85, 85)
    zoom = int(np.clip(math.log2(360 * 3 / max(east - west, 1.5 * (north - south))), 0, 18))
    count, images = 2**zoom, []
    top, bottom = (
        int((1 - math.asinh(math.tan(math.radians(lat))) / math.pi) / 2 * count) for lat in (north, south)
    )
    for column in range(int((west + 180) / 360 * count) - 1, int((east + 180) / 360 * count) + 2):
        for row in range(top, bottom + 1):
            high, low = (
                math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * at / count)))) for at in (row, row + 1)
            )
            source = (
                address.replace("{z}", str(zoom)).replace("{x}", str(column % count)).replace("{y}", str(row))
            )
            place = {"x": column * 360 / count - 180, "y": high, "sizex": 360 / count, "sizey": high - low}
            images.append(
                {
                    "source": source,
                    "xref": "x",
                    "yref": "y",
                    "sizing": "stretch",
                    "layer": "below",
                    "opacity": 0.6,
                    **place,
                }
            )
    return images
