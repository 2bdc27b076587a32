"""TSPLIB and VRPLIB files. Demands, capacities and time windows are not part of our problem."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from mr_notebook.model import checks, limits
from mr_notebook.model.arrays import Floats
from mr_notebook.model.errors import InputError, listed, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.parties import Place

ROUNDINGS = ("file", "floor", "none")
_KEYWORD = re.compile(r"^[^\S\n]*+([A-Za-z][A-Za-z0-9_]*+)[^\S\n]*+:?(.*)$", re.MULTILINE)
_SPECIFIC = re.compile(r"^[^\S\n]*+(DIMENSION[^\S\n]*+[:\d]|[A-Z_]+_SECTION)", re.MULTILINE | re.IGNORECASE)
_USED_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "DEPOT_SECTION")
_NOT_NUMBERS = ("NAN", "INF", "INFINITY")


def looks_like_tsplib(text: str) -> bool:
    """Whether a text has one of the format's keywords near its top."""
    return _SPECIFIC.search(text[:5000]) is not None


def read_tsplib(
    text: str, *, repairmen: int = 1, client_speed: float = 0.0, rounding: str = "file", **settings: Any
) -> Instance:
    """Every repairman starts at the first node, and a client at each of the others."""
    count = checks.whole(repairmen, "repairmen", least=1)
    limits.check_count(count, limits.MAX_REPAIRMEN, "repairmen")
    checks.choice(rounding, "rounding", ROUNDINGS)
    parts = _Parts(text)
    kind = parts.word("EDGE_WEIGHT_TYPE")
    points = parts.points("NODE_COORD_SECTION")
    if kind == "EXPLICIT":
        table: Floats | None = _explicit(parts)
        points = parts.points("DISPLAY_DATA_SECTION") if points is None else points
    elif points is None:
        raise InputError(f"EDGE_WEIGHT_TYPE is {shown(kind)} but there is no NODE_COORD_SECTION; add it.")
    else:
        table = _measured(kind, points, rounding)
    if points is None:
        places = [Place(name) for name in parts.ids]
    elif kind == "GEO" and (np.abs(_degrees(points)) <= (90, 360)).all():
        places = [Place(n, lat=a, lon=b) for n, (a, b) in zip(parts.ids, _degrees(points), strict=True)]
    else:
        places = [Place(name, *point[:2]) for name, point in zip(parts.ids, points.tolist(), strict=True)]
    settings = {"name": parts.header.get("NAME", ""), "distances": table, **settings}
    settings["notes"] = (*settings.get("notes", ()), *parts.notes())
    return Instance.from_points(
        places, repairmen=parts.ids[:1] * count, client_speed=client_speed, **settings
    )


class _Parts:
    """A file cut into its header lines and sections."""

    def __init__(self, text: str) -> None:
        limits.check_count(text.count("\n"), limits.MAX_FILE_GROUPS, "lines")
        self.text = text
        self.header: dict[str, str] = {}
        self.sections: dict[str, tuple[int, int]] = {}
        self._cut()
        size = self.word("DIMENSION")
        if not re.fullmatch(r"[0-9]{1,30}(\.0*)?", size) or float(size) < 1:
            raise InputError(f"DIMENSION is {shown(size)}; give the number of nodes.")
        self.size = int(size.split(".")[0])
        limits.check_count(self.size, limits.MAX_PLACES, "nodes by DIMENSION")
        limits.check_table(self.size, self.size, f"A file of DIMENSION {self.size:,}")
        self.ids = [str(node + 1) for node in range(self.size)]

    def _cut(self) -> None:
        section = None
        for match in _KEYWORD.finditer(self.text):
            key = match[1].upper()
            if key in _NOT_NUMBERS:
                continue  # left in its section, where it is refused with its line
            if section and key != "EOF" and not key.endswith("_SECTION") and ":" not in match[0]:
                continue
            if section:
                self.sections[section], section = (self.sections[section][0], match.start()), None
            if key == "EOF":
                return
            value = match[2].strip()
            if key in self.sections or (key != "COMMENT" and self.header.get(key, value) != value):
                raise InputError(f"Line {self._line(match.start(1))} repeats {key}; keep one.")
            if key.endswith("_SECTION"):
                self.sections[key], section = (match.start(2), len(self.text)), key
            else:
                self.header[key] = value

    def word(self, key: str) -> str:
        if not self.header.get(key):
            raise InputError(f"There is no {key} line; add it to the header.")
        return self.header[key].upper()

    def numbers(self, section: str, expected: int) -> Floats:
        first, last = self.sections[section]
        words = self.text[first:last].split(maxsplit=expected)
        try:
            values = np.array(words[:expected], dtype=float)
        except ValueError:
            values = np.array([np.nan])
        if not np.isfinite(values).all():
            wrong = next(w for w in re.finditer(r"\S+", self.text[first:last]) if not _is_number(w[0]))
            raise InputError(
                f"Line {self._line(first + wrong.start())}, in {section}, has {shown(wrong[0])}; "
                "give a number, with a point for decimals."
            )
        if len(words) != expected:
            raise InputError(
                f"{section} has {'more than ' * (len(words) > expected)}{min(len(words), expected):,} "
                f"numbers, but DIMENSION {self.size:,} needs {expected:,}; correct one of the two."
            )
        return values

    def points(self, section: str) -> Floats | None:
        if section not in self.sections:
            return None
        solid = self.word("EDGE_WEIGHT_TYPE").endswith("3D") or "THREED" in self.header.get(
            "NODE_COORD_TYPE", ""
        )
        width = 4 if solid and section == "NODE_COORD_SECTION" else 3
        rows = self.numbers(section, self.size * width).reshape(-1, width)
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        wrong = (
            (rows[:, 0] % 1 != 0) | (np.diff(rows[:, 0], prepend=-np.inf) == 0) | (abs(rows) > 1e100).any(1)
        )
        for node in rows[wrong, 0][:1]:
            raise InputError(f"In {section}, node {node:g} is repeated or damaged; give each node one line.")
        self.ids = [str(int(node)) for node in rows[:, 0]]
        return rows[:, 1:]

    def notes(self) -> list[str]:
        ignored = [name for name in self.sections if name not in _USED_SECTIONS]
        notes = [f"Not part of this problem, and not used: {listed(ignored)}."] if ignored else []
        depots = self.text[slice(*self.sections.get("DEPOT_SECTION", (0, 0)))].split(maxsplit=20)
        if set(depots) - {self.ids[0], "-1"}:
            notes.append(f"DEPOT_SECTION lists {listed(depots)}, but repairmen start at the first node.")
        return notes

    def _line(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1


def _is_number(word: str) -> bool:
    try:
        return bool(np.isfinite(float(word)))
    except ValueError:
        return False


def _explicit(parts: _Parts) -> Floats:
    halves = [f"{a}_{b}{c}" for a in ("UPPER", "LOWER") for b in ("", "DIAG_") for c in ("ROW", "COL")]
    layout = checks.choice(parts.word("EDGE_WEIGHT_FORMAT"), "EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *halves])
    size, section = parts.size, "EDGE_WEIGHT_SECTION"
    if section not in parts.sections:
        raise InputError(f"EDGE_WEIGHT_TYPE is EXPLICIT but there is no {section}; add it.")
    count = size * size if layout == "FULL_MATRIX" else size * (size + (1 if "DIAG" in layout else -1)) // 2
    limits.check_count(count, limits.MAX_FILE_VALUES, "distances in the file")
    values = parts.numbers(section, count)
    if layout == "FULL_MATRIX":
        table = values.reshape(size, size)
    else:
        # A half listed by columns is the other half listed by rows.
        lower = np.tri(size, k=0 if "DIAG" in layout else -1, dtype=bool)
        table = np.zeros((size, size))
        table[lower if ("LOWER" in layout) == ("ROW" in layout) else lower.T] = values
        table += table.T
    np.fill_diagonal(table, 0.0)  # often a large number, to forbid staying
    return table


def _measured(kind: str, points: Floats, rounding: str) -> Floats | None:
    """The table of distances, or None where they are plain straight lines."""
    measure, rule = _KINDS[checks.choice(kind, "EDGE_WEIGHT_TYPE", [*_KINDS, "EXPLICIT"])]
    rounder = {"file": rule, "floor": np.floor, "none": None}[rounding]
    if rounder is None and measure is _straight and points.shape[1] == 2:
        return None
    table = np.concatenate(
        [measure(points[first : first + 256], points) for first in range(0, len(points), 256)]
    )
    table = table if rounder is None else rounder(table)
    np.fill_diagonal(table, 0.0)
    return table


def _apart(some: Floats, points: Floats) -> Floats:
    return np.abs(some[:, None] - points[None])


def _straight(some: Floats, points: Floats) -> Floats:
    return np.sqrt((_apart(some, points) ** 2).sum(axis=2))


def _degrees(points: Floats) -> Floats:
    """TSPLIB writes degrees and minutes as DDD.MM."""
    whole = np.trunc(points[:, :2])
    return whole + (points[:, :2] - whole) * 5 / 3


def _on_globe(some: Floats, points: Floats) -> Floats:
    # The format fixes both this value of π and the radius.
    (lat, lon), (to_lat, to_lon) = ((_degrees(part) * 3.141592 / 180).T for part in (some, points))
    across = np.cos(lon[:, None] - to_lon)
    cosine = (1 + across) * np.cos(lat[:, None] - to_lat) - (1 - across) * np.cos(lat[:, None] + to_lat)
    return 6378.388 * np.arccos(np.clip(cosine / 2, -1, 1))


def _nearest(table: Floats) -> Floats:
    return np.floor(table + 0.5)


_KINDS: dict[str, tuple[Callable[[Floats, Floats], Floats], Callable[[Floats], Floats] | None]] = {
    **dict.fromkeys(("EUC_2D", "EUC_3D"), (_straight, _nearest)),
    **dict.fromkeys(("MAN_2D", "MAN_3D"), (lambda a, b: _apart(a, b).sum(axis=2), _nearest)),
    **dict.fromkeys(("MAX_2D", "MAX_3D"), (lambda a, b: _apart(a, b).max(axis=2), _nearest)),
    "CEIL_2D": (_straight, np.ceil),
    "FLOOR_2D": (_straight, np.floor),
    "ATT": (lambda a, b: np.sqrt((_apart(a, b) ** 2).sum(axis=2) / 10), np.ceil),
    "GEO": (_on_globe, lambda table: np.floor(table + 1)),
}
