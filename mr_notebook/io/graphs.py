"""An instance on a networkx graph, such as a street map from OSMnx."""

from collections.abc import Mapping
from typing import Any

from mr_notebook.io.entries import Entry, read_entries, travellers, unused_name
from mr_notebook.io.sheets import Reading
from mr_notebook.io.street_map import StreetMap
from mr_notebook.io.tables import units_note
from mr_notebook.model import checks
from mr_notebook.model.errors import InputError, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.parties import Place
from mr_notebook.model.units import Units

MOST_FREE_JUNCTIONS = 3_000
"""Up to this many nodes, each is a place to meet unless meeting places are listed."""


def from_graph(
    graph: Any,
    *,
    repairmen: Any,
    clients: Any = None,
    meeting_places: Any = None,
    client_graph: Any = None,
    weight: str | None = None,
    client_weight: str | None = None,
    max_snap: float = 500.0,
    columns: Mapping[str, Any] | None = None,
    units: Units | None = None,
    repairman_speed: float | None = None,
    client_speed: float | None = None,
    **settings: Any,
) -> Instance:
    """See `Instance.from_graph`."""
    reading = Reading(columns or {}, settings.pop("encoding", None), settings.pop("decimal", None))
    notes = reading.notes = list(settings.pop("notes", ()))
    driving, walking = _maps(graph, weight, client_graph, client_weight, notes)
    if isinstance(credit := graph.graph.get("credit"), str):
        notes.insert(0, credit)
    if units is None and driving.unit and walking.unit:
        units = Units(driving.unit, client_distance=None if walking is driving else walking.unit)
    if not isinstance(units, Units | None):
        raise InputError(f"units is {shown(units)}; give mr.Units(...) or None.")
    notes.append(units_note(units))
    sources = {"meeting_places": meeting_places, "repairmen": repairmen, "clients": clients}
    entries = {"repairmen": [], **read_entries(sources, reading, graph)}
    if clients is None:
        depots = {driving.junction(entry.start) for entry in entries["repairmen"]}
        entries["clients"] = [
            Entry(name, "clients", start=name) for at, name in enumerate(driving.names) if at not in depots
        ]
    sites = _Sites(driving, walking, checks.seconds(max_snap, "max_snap"), "meeting_places" in entries)
    starts = {role: [sites.add(entry, role) for entry in found] for role, found in entries.items()}
    if "meeting_places" not in entries:
        if len(driving.names) <= MOST_FREE_JUNCTIONS:
            sites.add_junctions()
        else:
            notes.append(
                "The graph is large, so handovers happen only at starts; list meeting_places for more."
            )
    notes += sites.notes()
    return Instance(
        tuple(sites.places.values()),
        *(
            tuple(travellers(entries[role], starts[role], role, speed, units, notes))
            for role, speed in (("repairmen", repairman_speed), ("clients", client_speed))
        ),
        meeting_places=tuple(starts["meeting_places"]) if "meeting_places" in starts else None,
        distances=driving.streets([pair[0] for pair in sites.anchors]),
        client_distances=None if walking is driving else walking.streets([pair[1] for pair in sites.anchors]),
        units=units,
        notes=tuple(notes),
        **settings,
    )


def _maps(
    graph: Any, weight: str | None, client_graph: Any, client_weight: str | None, notes: list[str]
) -> tuple[StreetMap, StreetMap]:
    driving = StreetMap(graph, weight, "graph")
    notes.append(f"Repairmen's distances are shortest paths by the edges' {driving.attribute!r}.")
    if client_graph is None and client_weight is None:
        # A van's travel times say nothing about a walker's.
        if driving.attribute != "travel_time" or "length" not in driving.attributes:
            return driving, driving
    elif client_weight is None and driving.attribute != "travel_time":
        client_weight = weight
    walking = StreetMap(graph if client_graph is None else client_graph, client_weight, "client_graph")
    notes.append(f"Clients' distances are shortest paths by the edges' {walking.attribute!r}.")
    return driving, walking


class _Sites:
    """The places so far, each tied to a junction of the driving map and one of the walking map."""

    def __init__(self, driving: StreetMap, walking: StreetMap, max_snap: float, restricted: bool) -> None:
        self.maps, self.max_snap, self.restricted = (driving, walking), max_snap, restricted
        self.places: dict[str, Place] = {}
        self.anchors: list[tuple[int, int]] = []
        self.furthest = 0.0

    def add(self, entry: Entry, role: str) -> str:
        """The id of an entry's place, which is added if it is new."""
        if entry.point is None:
            name = str(entry.start)
            if name in self.places:
                return name
            own = [street_map.junction(entry.start) for street_map in self.maps]
            known = [
                (m, junction) for m, junction in zip(self.maps, own, strict=True) if junction is not None
            ]
            if not known:
                hint = checks.suggestion(name, self.maps[0].names)
                raise InputError(
                    f"{entry.where}, {shown(entry.start)} is not a node of the graph; give one.{hint}"
                )
            point = known[0][0].point(known[0][1])
        else:
            name = unused_name(entry.id, role, _Taken(self.places, self.maps[0]))
            own, point = [None, None], self.maps[0].located(entry)
        # A client who can only be served elsewhere need not live near a road, nor a depot near a path.
        needed = (role != "clients" or not self.restricted, role != "repairmen" or not self.restricted)
        anchors = [
            self._snap(street_map, point, entry, strict) if junction is None else junction
            for street_map, junction, strict in zip(self.maps, own, needed, strict=True)
        ]
        self._keep(name, point, anchors)
        return name

    def add_junctions(self) -> None:
        driving, walking = self.maps
        for junction, name in enumerate(driving.names):
            point, other = driving.point(junction), walking.junction(name)
            if other is None and point is not None and walking.points is not None:
                nearest, gap = walking.nearest(point)
                other = nearest if gap <= self.max_snap else None
            if name not in self.places and other is not None:
                self._keep(name, point, [junction, other])

    def notes(self) -> list[str]:
        unit = " m" if self.maps[0].geographic else ""
        snapped = f"Points were tied to their nearest junctions, at most {self.furthest:.3g}{unit} away."
        return [snapped] if self.furthest else []

    def _keep(self, name: str, point: tuple[float, float] | None, anchors: list[int]) -> None:
        self.places[name] = Entry(name, "", point=point, geographic=self.maps[0].geographic).place(name)
        self.anchors.append((anchors[0], anchors[1]))

    def _snap(
        self, street_map: StreetMap, point: tuple[float, float] | None, entry: Entry, strict: bool
    ) -> int:
        if point is None or street_map.points is None:
            raise InputError(
                f"{entry.where}, {shown(entry.start or entry.id)} is not a node of {street_map.what}, and "
                "there are no coordinates to snap by; use a node of both graphs, or give the nodes x and y."
            )
        junction, gap = street_map.nearest(point)
        if gap > self.max_snap and (strict or all(m.nearest(point)[1] > self.max_snap for m in self.maps)):
            swapped = street_map.nearest(point[::-1])[1] <= self.max_snap
            names = "latitude and longitude" if street_map.geographic else "x and y"
            raise InputError(
                f"{entry.where}, {shown(entry.id)} at ({point[0]:.7g}, {point[1]:.7g}) is {gap:,.0f}"
                f"{' m' * street_map.geographic} from the nearest junction of {street_map.what}. "
                + (f"Are {names} swapped? That way it fits." if swapped else "Correct it, or raise max_snap.")
            )
        self.furthest = max(self.furthest, gap if strict else 0.0)
        return junction


class _Taken:
    """The names that a new point may not use."""

    def __init__(self, places: Mapping[str, Place], street_map: StreetMap) -> None:
        self.places, self.street_map = places, street_map

    def __contains__(self, name: str) -> bool:
        return name in self.places or self.street_map.junction(name) is not None
