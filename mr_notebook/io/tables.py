"""An instance from a planner's tables."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from mr_notebook.io import columns as vocabulary
from mr_notebook.io.entries import Entries, Entry, read_entries, travellers, unused_name
from mr_notebook.io.grids import Grid
from mr_notebook.io.matrices import Matrix, read_matrix
from mr_notebook.io.sheets import Reading
from mr_notebook.model import checks, limits
from mr_notebook.model.errors import InputError, listed, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.parties import Place
from mr_notebook.model.units import Units

_ORDER = ("repairmen", "clients", "meeting_places", "places")


def from_tables(
    clients: Any,
    repairmen: Any = None,
    meeting_places: Any = None,
    *,
    columns: Mapping[str, Any] | None = None,
    units: Units | None = None,
    repairman_speed: float | None = None,
    client_speed: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **settings: Any,
) -> Instance:
    """See `Instance.from_tables`."""
    reading = Reading({} if columns is None else columns, encoding, decimal, list(settings.pop("notes", ())))
    count = None
    if isinstance(repairmen, Integral):
        count, repairmen = checks.whole(repairmen, "repairmen", least=1), None
        limits.check_count(count, limits.MAX_REPAIRMEN, "repairmen")
    if clients is None:
        raise InputError("clients is None; give a table or a file.")
    sources = {"clients": clients, "repairmen": repairmen, "meeting_places": meeting_places}
    entries = read_entries({**sources, "places": settings.pop("places", None)}, reading)
    matrices = {
        key: read_matrix(settings[key], key, reading)
        for key in ("distances", "client_distances")
        if settings.get(key) is not None
    }
    places, starts = _places(entries, matrices.get("distances"))
    if count and entries.get("repairmen"):
        raise InputError(f"repairmen is {count}, but the table lists its own; leave out one of the two.")
    if not entries.get("repairmen") and repairmen is None:
        depot = _central(places, starts, reading.notes, count or 1)
        entries["repairmen"] = [Entry(f"r{number}", "repairmen") for number in range(count or 1)]
        starts["repairmen"] = [depot] * (count or 1)
    for key, matrix in matrices.items():
        settings[key] = matrix.ordered(list(places), key)
        if matrix.labels is None:
            reading.notes.append(f"The {key} have no labels, so their order is taken as {listed(places)}.")
    if units is None and "distances" not in matrices and any(p.lat is not None for p in places.values()):
        units = Units()
    if not isinstance(units, Units | None):
        raise InputError(f"units is {shown(units)}; give mr.Units(...) or None.")
    reading.notes.append(units_note(units))
    return Instance(
        tuple(places.values()),
        *(
            tuple(travellers(entries[role], starts[role], role, speed, units, reading.notes))
            for role, speed in (("repairmen", repairman_speed), ("clients", client_speed))
        ),
        meeting_places=tuple(starts["meeting_places"]) if "meeting_places" in entries else None,
        units=units,
        notes=tuple(reading.notes),
        **settings,
    )


def from_sheets(sheets: list[Grid], **settings: Any) -> Instance:
    """An instance from a workbook, whose sheets are recognised by their names."""
    roles = [vocabulary.meaning(sheet.title, vocabulary.ROLES) for sheet in sheets]
    sources: dict[str, Any] = {}
    for role, sheet in zip(roles, sheets, strict=True):
        if role in sources:
            raise InputError(
                f"Sheets {listed([sources[role].title, sheet.title])} both hold {role}; keep one."
            )
        if role is not None:
            sources[role] = sheet
    others = [sheet for role, sheet in zip(roles, sheets, strict=True) if role is None]
    if "clients" not in sources:
        from mr_notebook.io.sheets import header_merit

        named = Reading(settings.get("columns") or {}).named("clients", vocabulary.NAMES)
        fitting = (
            [s for s in others if header_merit(s.rows, vocabulary.NAMES, named) >= 2] or others or sheets
        )
        if len(fitting) > 1:
            raise InputError(
                f"None of the sheets {listed(s.title for s in sheets)} is called 'clients'; rename one."
            )
        sources = {"clients": fitting[0], **{key: s for key, s in sources.items() if s is not fitting[0]}}
    if unused := [sheet.title for sheet in others if sheet is not sources["clients"]]:
        settings["notes"] = (*settings.get("notes", ()), f"These sheets were not used: {listed(unused)}.")
    return from_tables(**{**sources, **settings})


def units_note(units: Units | None) -> str:
    """A sentence on what the numbers mean."""
    if units is None:
        return "No units were given, so a time is a distance divided by a speed."
    return f"Distances are in {units.distance}, speeds in {units.speed} and times in {units.time}."


def _places(entries: Entries, matrix: Matrix | None) -> tuple[dict[str, Place], dict[str, list[str]]]:
    """Every place by id, and the place of each entry. Meeting places have first call on their ids."""
    known: dict[str, Place] = {}
    names: dict[tuple[str, int], str] = {}
    for role in _ORDER[::-1]:
        for at, entry in enumerate(entries.get(role, ())):
            if entry.point is not None:
                wanted = entry.id if entry.start is None or role in _ORDER[2:] else str(entry.start)
                name = (
                    wanted if known.get(wanted) == entry.place(wanted) else unused_name(wanted, role, known)
                )
                known[name], names[role, at] = entry.place(name), name
    places: dict[str, Place] = {}
    starts: dict[str, list[str]] = {role: [] for role in _ORDER}
    for role in _ORDER:
        for at, entry in enumerate(entries.get(role, ())):
            name = names.get((role, at)) or checks.label(entry.start, entry.where)
            if name not in known and matrix is None:
                raise InputError(
                    f"{entry.where}, {shown(name)} has no coordinates and is no known place; add columns lat "
                    f"and lon, or x and y, or give distances.{checks.suggestion(name, known)}"
                )
            places.setdefault(name, known.get(name) or Place(name))
            starts[role].append(name)
    for label in (matrix.labels if matrix else None) or ():
        places.setdefault(label, Place(label))
    return places, starts


def _central(places: dict[str, Place], starts: dict[str, list[str]], notes: list[str], count: int) -> str:
    """A default start: the meeting place, or else the home, nearest the clients' middle."""
    options = starts["meeting_places"] or starts["clients"] or list(places)
    if not options:
        raise InputError("The table has a header but no rows; add some clients.")

    def points(names: list[str]) -> Any:
        pairs = [(p.x, p.y) if p.lat is None else (p.lon, p.lat) for p in map(places.__getitem__, names)]
        return np.nan_to_num(np.array(pairs, dtype=float))

    middle = points(starts["clients"] or options).mean(axis=0)
    depot = options[int(np.hypot(*(points(options) - middle).T).argmin())]
    notes.append(f"No start was given for the repairmen, so {count} of them start at {shown(depot)}.")
    return depot
