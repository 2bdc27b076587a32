"""Files in and out: JSON, TSPLIB, VRPLIB, CSV and Excel."""

from functools import partial
from typing import Any

from mr_notebook.io import files, json_files, json_text, tsplib
from mr_notebook.io.files import PathName
from mr_notebook.model import checks
from mr_notebook.model.errors import InputError, listed, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import Plan
from mr_notebook.model.result import Result

__all__ = ["load", "load_plan", "load_result"]

_ANY_FILE = ("stop_time", "count_return", "name", "meeting_places")
_TSPLIB = (*_ANY_FILE, "repairmen", "repairman_speed", "client_speed", "rounding")
_TABLES = (*_TSPLIB[:-1], "columns", "units", "decimal", "distances", "client_distances")
READING_SETTINGS = (*_TABLES, "rounding", "encoding")


def load(path: PathName, *, encoding: str | None = None, **settings: Any) -> Instance:
    """Read an instance from a JSON, TSPLIB, VRPLIB, CSV, TSV or Excel file. The content decides which.

    Parameters
    ----------
    path : str or Path
        The file.
    encoding : str, optional
        The code page of a text file that is neither UTF-8 nor UTF-16.
    **settings : Any
        For any file: ``stop_time``, ``count_return``, ``name`` and ``meeting_places``. For TSPLIB and
        VRPLIB also ``repairmen`` (how many), ``repairman_speed``, ``client_speed`` and ``rounding``
        ("file", "floor" or "none"). For tables, the keywords of `Instance.from_tables`.

    Raises
    ------
    InputError
        Naming the file, the item, the value and the fix.
    """
    name = files.as_path(path).name
    with files.naming(path):
        return from_bytes(files.read_bytes(path), name, encoding=encoding, **settings)


def from_bytes(data: bytes, file_name: str, *, encoding: str | None = None, **settings: Any) -> Instance:
    """`load` for a file's content."""
    from mr_notebook.io import columns, grids, sheets, tables

    settings = {key: value for key, value in settings.items() if value is not None}
    stem, _, suffix = file_name.rpartition(".") if "." in file_name else (file_name, "", "")
    stem = stem.encode(errors="replace").decode().strip()
    if grids.is_workbook(data):
        _check_settings(settings, _TABLES, "a workbook")
        found = grids.from_workbook(data, file_name)
        return tables.from_sheets(found, **{"name": stem, "encoding": encoding, **settings})
    notes: list[str] = []
    text = files.decode(data, encoding, notes)
    if _is_json(text, suffix):
        _check_settings(settings, _ANY_FILE, "a JSON instance, which lists its own people and distances")
        instance = json_files.instance_from_dict(json_text.parse(text))
        return (
            instance.replace(notes=(*instance.notes, *notes), **settings) if settings or notes else instance
        )
    if suffix.lower() in ("tsp", "vrp", "atsp") or tsplib.looks_like_tsplib(text):
        _check_settings(settings, _TSPLIB, "a TSPLIB file")
        return tsplib.read_tsplib(text, notes=notes, **settings)
    _check_settings(settings, _TABLES, "a table")
    named = sheets.Reading(settings.get("columns", {})).named("clients", columns.NAMES)
    grid = grids.from_text(
        text, file_name, partial(sheets.header_merit, vocabulary=columns.NAMES, named=named)
    )
    return tables.from_tables(grid, **{"name": stem, "notes": notes, "encoding": encoding, **settings})


def load_result(path: PathName, instance: Instance) -> Result:
    """Read a saved result of ``instance``. It claims what the file says; `check` tests those claims."""
    _check_instance(instance)
    with files.naming(path):
        return json_files.result_from_dict(json_text.parse(files.decode(files.read_bytes(path))), instance)


def load_plan(source: Any, instance: Instance, **settings: Any) -> Plan:
    """Read a plan from a saved result, or time a route of your own from a table.

    Parameters
    ----------
    source : str, Path or DataFrame
        A table has a row for each stop or client in driving order, with columns ``repairman`` (unless
        there is only one), ``place`` or ``client`` or both, and perhaps ``order``. A client with no
        place is served at home. With no clients listed, each takes the stop that serves it first.
    instance : Instance
        What the plan is for.
    **settings : Any
        For a table: ``objective``, ``service``, ``columns``, ``encoding`` and ``decimal``.
    """
    from mr_notebook.io import grids, routes

    _check_instance(instance)
    _check_settings(settings, ("objective", "service", "columns", "encoding", "decimal"), "a plan")
    if not hasattr(source, "columns"):
        with files.naming(source):
            data = files.read_bytes(source)
            text = "" if grids.is_workbook(data) else files.decode(data, settings.get("encoding"))
            if _is_json(text, ""):
                return json_files.plan_from_dict(json_text.parse(text))
    return routes.read_plan(source, instance, **settings)


def _is_json(text: str, suffix: str) -> bool:
    return suffix.lower() == "json" or text[:1000].lstrip().startswith("{")


def _check_instance(instance: Any) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"The instance is {shown(instance)}; give one from mr.load(path).")


def _check_settings(settings: dict[str, Any], allowed: tuple[str, ...], kind: str) -> None:
    for key in settings:
        if key not in allowed:
            raise InputError(
                f"The setting {key} does not apply to {kind}; leave it out, or choose from "
                f"{listed(allowed, 20)}.{checks.suggestion(key, allowed)}"
            )
