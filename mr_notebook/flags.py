"""The flags that the command line and the notebook magics share."""

import argparse
from typing import Any

from mr_notebook.model.errors import InputError, shown
from mr_notebook.model.plan import OBJECTIVES, SERVICES
from mr_notebook.model.units import Units
from mr_notebook.solve import METHODS

Flags = dict[str, dict[str, Any]]

READING: Flags = {
    "repairmen": {"metavar": "K", "help": "how many; beside a table of clients, also a table of them"},
    "repairman_speed": {"type": float, "metavar": "V"},
    "client_speed": {"type": float, "metavar": "V"},
    "rounding": {"choices": ("file", "floor", "none"), "help": "of TSPLIB and VRPLIB distances"},
    "count_return": {"action": "store_const", "const": True, "help": "count each return as one more wait"},
    "stop_time": {"type": float, "metavar": "T", "help": "the least stay at a stop"},
    "meeting_places": {"metavar": "FILE", "help": "a table of the only places for handovers"},
    "distances": {"metavar": "FILE", "help": "a table of distances or times"},
    "client_distances": {"metavar": "FILE", "help": "the same for the clients"},
    "columns": {
        "action": "append",
        "metavar": "FIELD=NAME",
        "help": "such as weight=people; may be repeated",
    },
    "units": {"metavar": "DISTANCE,SPEED,TIME", "help": "such as m,km/h,min"},
    "encoding": {"help": "the code page of a text file, such as cp1250"},
    "decimal": {"choices": (".", ","), "metavar": "MARK", "help": "the decimal mark: a point or a comma"},
}
SOLVING: Flags = {
    "objective": {"choices": OBJECTIVES, "help": "the total wait (default) or the worst"},
    "service": {"choices": SERVICES, "help": "face to face (default), or through lockers"},
    "method": {"choices": METHODS, "help": "the default is auto: search and lower bound together"},
    "oracle": {"help": "for the paper's method: auto, exact, embedding, cut-lp or plane"},
    "stretch": {"type": float, "help": "hold the oracle to this stretch, with no guarantee"},
    "randomised": {"action": "store_const", "const": True, "help": "draw the paper's rounds at random"},
    "time_limit": {"type": float, "metavar": "S", "help": "seconds; the default is 10, or 45 for paper"},
    "max_iterations": {"type": int, "metavar": "N", "help": "stop by work done, which repeats exactly"},
    "seed": {"type": int, "metavar": "N"},
    "workers": {"type": int, "metavar": "N", "help": "threads; the default is all cores"},
}


def add(parser: argparse.ArgumentParser, title: str, flags: Flags, *, several: bool = False) -> None:
    """Add a group of flags. With ``several``, each takes a list of values."""
    group = parser.add_argument_group(title)
    for name, settings in flags.items():
        many: dict[str, Any] = {"nargs": "+"} if several and "action" not in settings else {}
        group.add_argument("--" + name.replace("_", "-"), **settings, **many)


def given(arguments: argparse.Namespace, flags: Flags) -> dict[str, Any]:
    """The keywords for those of the flags that were used."""
    found = {name: value for name in flags if (value := getattr(arguments, name)) is not None}
    for name, convert in (("repairmen", _count_or_file), ("units", _units)):
        if name in found:
            value = found[name]
            found[name] = list(map(convert, value)) if isinstance(value, list) else convert(value)
    if "columns" in found:
        found["columns"] = _columns(found["columns"])
    return found


def _count_or_file(text: str) -> int | str:
    try:
        return int(text)
    except ValueError:
        return text


def _units(text: str) -> Units:
    if len(parts := text.split(",")) > 4:
        raise InputError(f"--units is {shown(text)}; give DISTANCE,SPEED,TIME, such as m,km/h,min.")
    return Units(*(part.strip() for part in parts))


def _columns(pairs: list[str]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for pair in pairs:
        key, equals, name = pair.partition("=")
        table, _, field = key.rpartition(".")
        if not equals or not isinstance(columns.get(table, {}), dict):
            raise InputError(f"--columns is {shown(pair)}; give FIELD=NAME, or TABLE.FIELD=NAME.")
        (columns.setdefault(table, {}) if table else columns)[field] = name or None
    return columns
