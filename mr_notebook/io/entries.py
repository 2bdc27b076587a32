"""People and meeting places as a table or a list gives them, before they are tied to places."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mr_notebook.io import columns, files
from mr_notebook.io.grids import Row
from mr_notebook.io.sheets import Reading, Sheet, is_table
from mr_notebook.model import checks, limits, shorthand
from mr_notebook.model.errors import InputError, listed, shown
from mr_notebook.model.parties import Client, Place, Repairman
from mr_notebook.model.units import METRES_PER_SECOND, SECONDS, Units

DRIVING_KMH, WALKING_KMH = 30.0, 4.5
_PREFIX = {"repairmen": "r", "clients": "c", "meeting_places": "m", "places": "p"}
_SWAP_HINT = "Are latitude and longitude swapped?"


@dataclass(frozen=True)
class Entry:
    """One row. It is at ``point``, or else at the place or node ``start``. ``where`` names it in messages."""

    id: str
    where: str
    start: Any = None
    point: tuple[float, float] | None = None
    geographic: bool = False
    speed: float | None = None
    speed_unit: str | None = None
    weight: float = 1.0

    def place(self, name: str) -> Place:
        if self.point is None:
            return Place(name)
        return (
            Place(name, lon=self.point[0], lat=self.point[1]) if self.geographic else Place(name, *self.point)
        )


Entries = dict[str, list[Entry]]
"""The entries of each role: "repairmen", "clients", "meeting_places" and "places"."""


def read_entries(sources: Mapping[str, Any], reading: Reading, nodes: Any = ()) -> Entries:
    """Read each role's table or list. A table with a column of roles may fill several."""
    entries: Entries = {}
    for role, source in sources.items():
        if source is None:
            continue
        found = entries.setdefault(role, [])
        if is_table(source):
            _read_sheet(reading.sheet(source, role), role, entries)
        else:
            items = shorthand.items(source, role)
            limits.check_count(len(items), limits.MAX_PLACES, role)
            found += [_from_item(item, role, at, nodes) for at, item in enumerate(items)]
    reading.check_all_found()
    return entries


def _read_sheet(sheet: Sheet, role: str, entries: Entries) -> None:
    fields = sheet.fields
    for one, other in (("lat", "lon"), ("lon", "lat"), ("x", "y"), ("y", "x")):
        if one in fields and other not in fields and not ({"lat", "lon"} <= fields.keys()):
            raise InputError(
                f"In {sheet.source}, there is a column for {one} but none for {other} among "
                f"{listed(sheet.header, 20)}; name it with columns={{{other!r}: ...}}."
            )
    if "lat" in fields:
        sheet.fields = fields = {key: at for key, at in fields.items() if key not in ("x", "y")}
    roles = [columns.meaning(sheet.cell(row, "role") or "", columns.ROLES) for row in sheet.rows]
    # "type" is a common name for other things, such as the kind of a shop or a customer's segment.
    kinds = set(roles)
    telling = "repairmen" in kinds or ("clients" in kinds and len(kinds & set(_PREFIX)) > 1)
    mixed = role == "clients" and len(kinds) > 1 and telling
    if not mixed:
        fields.pop("role", None)
        for key in {"repairmen": ("weight",), "clients": ()}.get(role, ("weight", "speed")):
            fields.pop(key, None)
    sheet.describe()
    seen: dict[tuple[str, str], int] = {}
    for row, own in zip(sheet.rows, roles, strict=True):
        if mixed and own not in _PREFIX:
            word = sheet.cell(row, "role")
            raise InputError(
                f"{sheet.where(row, 'role')} is {'empty' if word is None else shown(word)}; give 'client', "
                "'repairman', 'locker' or 'place', or ignore the column with columns={'role': None}."
            )
        own = own if mixed and own else role
        found = entries.setdefault(own, [])
        found.append(_from_row(sheet, row, f"{_PREFIX[own]}{len(found)}"))
        _refuse_totals(found)
        if (first := seen.setdefault((own, found[-1].id), row[0])) != row[0]:
            raise InputError(
                f"{sheet.where(row)} repeats the id {shown(found[-1].id)} of row {first}; change one."
            )


def _refuse_totals(found: list[Entry]) -> None:
    """The name alone is not enough, since a shop may be called Total."""
    last = found[-1]
    if last.point and len(found) > 2 and columns.plain(last.id) in ("total", "totals", "grandtotal", "sum"):
        above = sum(entry.point[0] for entry in found[:-1] if entry.point)
        if math.isclose(last.point[0], above, rel_tol=1e-3):
            raise InputError(f"{last.where}, {shown(last.id)} is the sum of the rows above; remove that row.")


def _from_row(sheet: Sheet, row: Row, numbered: str) -> Entry:
    name, start = sheet.text(row, "id"), sheet.text(row, "start")
    if name is None and "id" in sheet.fields:
        raise InputError(f"{sheet.where(row, 'id')} is empty; give each row an id, or remove the row.")
    axes = ("lon", "lat") if "lat" in sheet.fields else ("x", "y")
    point = None
    if axes[0] in sheet.fields and (start is None or any(sheet.cell(row, axis) is not None for axis in axes)):
        point = sheet.number(row, axes[0]), sheet.number(row, axes[1])
        if "lat" in axes:
            _check_degrees(point, sheet.where(row))
    amounts = {
        key: checks.number(sheet.number(row, key), sheet.where(row, key))
        for key in ("speed", "weight")
        if sheet.cell(row, key) is not None
    }
    return Entry(
        name or (start if start and numbered[0] in "mp" else numbered),
        sheet.where(row),
        start=start if start or point else name,
        point=point,
        geographic="lat" in axes,
        speed=amounts.get("speed"),
        speed_unit=columns.speed_unit(sheet.header[sheet.fields["speed"]]) if "speed" in amounts else None,
        weight=amounts.get("weight", 1.0),
    )


def _check_degrees(point: tuple[float, float], where: str) -> None:
    if abs(point[1]) > 90 or abs(point[0]) > 360:
        fix = (
            _SWAP_HINT if abs(point[0]) <= 90 and abs(point[1]) <= 360 else "Call projected columns x and y."
        )
        raise InputError(
            f"{where} has latitude {point[1]:g} and longitude {point[0]:g}, off the globe. {fix}"
        )


def _from_item(item: Any, role: str, position: int, nodes: Any) -> Entry:
    where, name = f"In {role}, item number {position + 1}", f"{_PREFIX[role]}{position}"
    if isinstance(item, Client | Repairman | Place):
        item = {key: value for key, value in dataclasses.asdict(item).items() if value is not None}
    elif not isinstance(item, Mapping):
        is_pair = isinstance(item, tuple | list) and len(item) == 2 and item not in nodes
        item = {"x": item[0], "y": item[1]} if is_pair else {"start": item}
    for key in item:
        checks.choice(key, f"{where}, a field", [field for field in columns.NAMES if field != "role"])
    axes = ("lon", "lat") if "lat" in item or "lon" in item else ("x", "y")
    point = None
    if any(axis in item for axis in axes):
        across, up = (checks.number(item.get(a), f"{where}, {a}", least=-checks.LARGEST) for a in axes)
        point = across, up
        if "lat" in axes:
            _check_degrees(point, where)
    start = item.get("start", None if point else item.get("id"))
    if point is None and start is None:
        raise InputError(f"{where} is {shown(item)}; give it a start, or coordinates.")
    return Entry(
        checks.label(item.get("id", name), f"{where}, the id"),
        where,
        start=start,
        point=point,
        geographic="lat" in axes,
        speed=item.get("speed"),
        weight=item.get("weight", 1.0),
    )


def travellers(
    entries: list[Entry],
    starts: list[str],
    role: str,
    speed: float | None,
    units: Units | None,
    notes: list[str],
) -> list[Any]:
    """The repairmen or the clients. Those without a speed get ``speed``, or the usual one, which is noted."""
    clients = role == "clients"
    paced = units is not None and ((clients and units.client_distance) or units.distance) in SECONDS
    if speed is None:
        if units is None or paced:
            speed, said = (0.0, "0") if clients and not paced else (1.0, "1")
        else:
            usual = WALKING_KMH if clients else DRIVING_KMH
            speed, said = (
                usual * (METRES_PER_SECOND["km/h"] / METRES_PER_SECOND[units.speed]),
                f"{usual:g} km/h",
            )
        if missing := sum(entry.speed is None for entry in entries):
            setting = "client_speed" if clients else "repairman_speed"
            notes.append(f"No speed was given for {missing:,} of the {role}, so it is {said}; see {setting}.")
    made = []
    for entry, start in zip(entries, starts, strict=True):
        own = speed if entry.speed is None else entry.speed
        if entry.speed_unit and (units is None or paced):
            raise InputError(
                f"{entry.where} has a speed in {entry.speed_unit}, but the distances have no unit of length; "
                "give one, such as units=mr.Units(distance='m')."
            )
        if entry.speed_unit and units:
            own *= METRES_PER_SECOND[entry.speed_unit] / METRES_PER_SECOND[units.speed]
        with files.naming(entry.where):
            made.append(
                Client(entry.id, start, own, entry.weight) if clients else Repairman(entry.id, start, own)
            )
    return made


def unused_name(wanted: str, role: str, taken: Any) -> str:
    """``wanted``, or a variant of it if that already names another place."""
    suffix = {"repairmen": "start", "clients": "home"}.get(role, "place")
    name, number = wanted, 0
    while name in taken:
        number += 1
        name = f"{wanted} ({suffix}{f' {number}' if number > 1 else ''})"
    return name
