"""Edits to an instance. Each returns a new one, and leaves the old as it was."""

from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from mr_notebook.figures.atlas import Atlas
from mr_notebook.model import checks
from mr_notebook.model.errors import InputError, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.networks import Table
from mr_notebook.model.parties import Client, Place, Repairman
from mr_notebook.model.streets import Snapper, Streets

_LISTS = {"client": "clients", "repairman": "repairmen"}


def items(atlas: Atlas) -> list[dict[str, Any]]:
    """What can be edited, and where it is drawn."""
    instance = atlas.instance
    rows: list[Any] = [
        (kind, one.id, one.start, one.speed) for kind, key in _LISTS.items() for one in getattr(instance, key)
    ]
    rows += [("place", place, place, None) for place in instance.meeting_places or ()]
    points = atlas.positions[[instance.place_index[row[2]] for row in rows]].tolist()
    return [
        {"kind": kind, "id": name, "speed": speed, "x": x, "y": y}
        for (kind, name, _, speed), (x, y) in zip(rows, points, strict=True)
    ]


def add(atlas: Atlas, kind: str, x: float, y: float) -> Instance:
    """A new client or repairman, as fast as the others, or a new meeting place."""
    instance = atlas.instance
    if kind == "place":
        changes, place = _with_place(atlas, _fresh("meeting place ", instance.place_index), x, y)
        # With no list, every place is a meeting place already, and must stay one.
        kept = instance.place_index if instance.meeting_places is None else instance.meeting_places
        return instance.replace(**changes, meeting_places=(*kept, place))
    people = getattr(instance, _LISTS[kind])
    name = _fresh(kind[0], {*instance.place_index, *(one.id for one in people)})
    changes, place = _with_place(atlas, name, x, y)
    speed = float(np.median([one.speed for one in people] or [0.0]))
    new = Client(name, place, speed) if kind == "client" else Repairman(name, place, speed)
    return instance.replace(**changes, **{_LISTS[kind]: (*people, new)})


def move(atlas: Atlas, kind: str, name: str, x: float, y: float) -> Instance:
    """Put one item elsewhere. Whoever shared its place stays there."""
    instance = atlas.instance
    old = name if kind == "place" else _find(instance, kind, name).start
    shared = _users(instance, old) > 1
    changes, place = _with_place(atlas, _fresh(f"{name} ", instance.place_index) if shared else old, x, y)
    if kind == "place":
        return instance.replace(
            **changes, meeting_places=tuple(place if p == old else p for p in instance.meeting_places or ())
        )
    return instance.replace(**changes, **_changed(instance, kind, name, start=place))


def set_speed(instance: Instance, kind: str, name: str, speed: float) -> Instance:
    return instance.replace(**_changed(instance, kind, name, speed=speed))


def delete(instance: Instance, kind: str, name: str) -> Instance:
    """Remove an item, and its place too if nothing else uses it and no table lists it."""
    if kind == "place":
        place, changes = (
            name,
            dict[str, Any](meeting_places=tuple(p for p in instance.meeting_places or () if p != name)),
        )
    else:
        place = _find(instance, kind, name).start
        changes = {_LISTS[kind]: tuple(one for one in getattr(instance, _LISTS[kind]) if one.id != name)}
    if _users(instance, place) == 1 and instance.distances is None and instance.client_distances is None:
        changes["places"] = tuple(each for each in instance.places if each.id != place)
    return instance.replace(**changes)


def _with_place(atlas: Atlas, name: str, x: float, y: float) -> tuple[dict[str, Any], str]:
    """The changes that put a place of this name at a point; on a table, the nearest place instead."""
    instance = atlas.instance
    point = tuple(checks.number(value, axis, least=-checks.LARGEST) for axis, value in (("x", x), ("y", y)))
    networks = {key: getattr(instance, key) for key in ("distances", "client_distances")}
    if instance.coordinates is None or any(isinstance(network, Table) for network in networks.values()):
        return {}, instance.places[int(np.hypot(*(atlas.positions - point).T).argmin())].id
    at = instance.place_index.get(name, len(instance.places))
    place = Place(name, lon=x, lat=y) if instance.geographic else Place(name, x, y)
    changes: dict[str, Any] = {"places": (*instance.places[:at], place, *instance.places[at + 1 :])}
    for key, network in networks.items():
        if isinstance(network, Streets) and network.points is not None:
            junction = Snapper(network.points, network.ends, instance.geographic).nearest((x, y))[0]
            changes[key] = network.with_anchors([*network.anchors[:at], junction, *network.anchors[at + 1 :]])
    return changes, name


def _users(instance: Instance, place: str) -> int:
    return [
        *(one.start for one in instance.clients),
        *(one.start for one in instance.repairmen),
        *(instance.meeting_places or ()),
    ].count(place)


def _find(instance: Instance, kind: str, name: str) -> Any:
    for one in getattr(instance, _LISTS[checks.choice(kind, "The kind of item", _LISTS)]):
        if one.id == name:
            return one
    raise InputError(f"There is no {kind} {shown(name)}; pick another.")


def _changed(instance: Instance, kind: str, name: str, **changes: Any) -> dict[str, Any]:
    old = _find(instance, kind, name)
    return {
        _LISTS[kind]: tuple(
            replace(old, **changes) if one is old else one for one in getattr(instance, _LISTS[kind])
        )
    }


def _fresh(prefix: str, taken: Any) -> str:
    return next(name for number in count(1) if (name := f"{prefix}{number}") not in taken)
