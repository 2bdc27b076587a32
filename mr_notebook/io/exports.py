"""A result as tables, spreadsheets and GeoJSON, in the user's own labels and units."""

import io
import json
import re
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from mr_notebook.io import files
from mr_notebook.io.files import PathName
from mr_notebook.model import checks
from mr_notebook.model.errors import InputError
from mr_notebook.model.evaluate import evaluate
from mr_notebook.model.instance import Instance
from mr_notebook.model.journeys import services, way
from mr_notebook.model.plan import Plan
from mr_notebook.model.result import Result

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_CLIENT_COLUMNS = "client start weight repairman stop place wait client_arrives repairman_arrives"


def client_table(result: Result) -> pd.DataFrame:
    """A row for each client."""
    instance = result.instance
    rows = [
        (
            *(client.id, client.start, client.weight),
            *(instance.repairmen[service.repairman].id, service.stop + 1, instance.places[service.place].id),
            *(service.time, service.client_arrives, service.repairman_arrives),
        )
        for client, service in zip(instance.clients, services(instance, result.plan), strict=True)
    ]
    return _table(instance, rows, _CLIENT_COLUMNS)


def stop_table(result: Result) -> pd.DataFrame:
    """A row for each stop, in driving order."""
    instance = result.instance
    served = Counter((instance.repairmen[s.repairman].id, s.stop) for s in services(instance, result.plan))
    rows = [
        (route.repairman, at + 1, stop.place, stop.arrive, stop.leave, served[route.repairman, at])
        for route in result.plan.routes
        for at, stop in enumerate(route.stops)
    ]
    return _table(instance, rows, "repairman stop place arrive leave served")


def comparison(result: Result, plan: Plan | Result) -> pd.DataFrame:
    """Another plan's score beside the result's, under the result's objective and service."""
    rows = {}
    for name, each in (("this result", result.plan), ("your plan", plan)):
        score = evaluate(result.instance, each, objective=result.objective, service=result.service)  # type: ignore[arg-type]
        waits = list(score.latencies.values()) or [0.0]
        gap = max(0.0, 1 - result.lower_bound / score.value) if score.value else 0.0
        rows[name] = {"value": score.value, "gap": gap, "mean_wait": np.mean(waits), "worst_wait": max(waits)}
    return pd.DataFrame.from_dict(rows, orient="index")


def _table(instance: Instance, rows: list[tuple[Any, ...]], names: str) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=names.split())
    if instance.coordinates is not None:
        points = instance.coordinates[[instance.place_index[place] for place in table["place"]]]
        table[["lon", "lat"] if instance.geographic else ["x", "y"]] = points.reshape(-1, 2)
    table.attrs["time_unit"] = instance.units.time if instance.units else None
    return table


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which a text that a spreadsheet would run as a formula starts with an apostrophe."""
    guarded = table.map(lambda cell: "'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell)
    return guarded.to_csv(index=False, lineterminator="\r\n")


def write_csv(result: Result, path: PathName, table: str) -> None:
    """Write one table. The byte-order mark makes Excel read it as UTF-8."""
    chosen = checks.choice(table, "table", ("clients", "stops"))
    files.write_whole(path, csv_text(getattr(result, chosen)).encode("utf-8-sig"))


def write_excel(result: Result, path: PathName) -> None:
    """Write both tables and the summary."""
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook()
    book.remove(book.active)
    summary = pd.DataFrame({"summary": [*result.summary().split("\n"), *result.instance.notes]})
    for title, table in (("clients", result.clients), ("stops", result.stops), ("summary", summary)):
        sheet = book.create_sheet(title)
        for number, row in enumerate([list(table.columns), *table.itertuples(index=False)], 1):
            for column, value in enumerate(row, 1):
                text = isinstance(value, str)
                cell = sheet.cell(
                    number, column, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value) if text else value
                )
                if text:  # openpyxl would otherwise store "=…" as a formula
                    cell.data_type, cell.quotePrefix = "s", bool(_FORMULA.match(value))
        sheet.freeze_panes = "A2"
        for cell in sheet[1]:
            cell.font = openpyxl.styles.Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 100 if title == "summary" else 18
    content = io.BytesIO()
    book.save(content)
    files.write_whole(path, content.getvalue())


def write_geojson(result: Result, path: PathName) -> None:
    """Write routes and walks as lines, and stops and clients as points."""
    instance, points = result.instance, result.instance.coordinates
    if points is None or not instance.geographic:
        raise InputError("GeoJSON needs a lat and a lon for every place; export to CSV or Excel instead.")
    index, features = instance.place_index, []

    def add(kind: str, line: Any, properties: dict[str, Any]) -> None:
        shape = {"type": "Point" if line.ndim == 1 else "LineString", "coordinates": line.tolist()}
        features.append({"type": "Feature", "geometry": shape, "properties": {"kind": kind, **properties}})

    starts = {repairman.id: repairman.start for repairman in instance.repairmen}
    for route in result.plan.routes:
        home = index[starts[route.repairman]]
        order = [home, *(index[stop.place] for stop in route.stops), *[home] * instance.count_return]
        if route.stops:
            legs = [way(instance.network, points, *leg) for leg in pairwise(order)]
            add("route", np.concatenate(legs), {"repairman": route.repairman})
    for row in result.stops.drop(columns=["lon", "lat"]).to_dict("records"):
        add("stop", points[index[row["place"]]], row)
    for row in result.clients.drop(columns=["lon", "lat"]).to_dict("records"):
        add("client", points[index[row["start"]]], row)
        if row["start"] != row["place"]:
            line = way(instance.walking_network, points, index[row["start"]], index[row["place"]])
            add("walk", line, {"client": row["client"]})
    collection = {"type": "FeatureCollection", "notes": list(instance.notes), "features": features}
    files.write_whole(path, json.dumps(collection, ensure_ascii=False))
