"""Cells from a CSV file, a workbook or a DataFrame, before anything is known of their meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from mr_notebook.io import files
from mr_notebook.model import limits
from mr_notebook.model.errors import InputError, shown
from mr_notebook.model.extras import require

Row = tuple[int, list[Any]]
"""The number that the user sees beside a row, and its cells. An empty cell is None."""

TOP_ROWS = 40
"""How far down a header is looked for."""
_MOST_WORKBOOK_CELLS = 2_000_000


@dataclass(frozen=True)
class Grid:
    """The rows that hold something. ``separator`` is empty unless they come from a text file."""

    source: str
    rows: list[Row]
    separator: str = ""
    title: str = ""


def is_workbook(data: bytes) -> bool:
    """Whether these are the bytes of an .xlsx file. The older binary format is refused."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or password-protected workbook; save it as .xlsx or CSV.")
    return data.startswith(b"PK\x03\x04")


def from_text(text: str, source: str, merit: Callable[[list[Row]], float]) -> Grid:
    """Split a text by the separator under which its top rows have most ``merit``."""
    limits.check_count(text.count("\n"), limits.MAX_FILE_GROUPS, "lines")
    limits.check_count(sum(map(text.count, ",;\t|")), limits.MAX_FILE_VALUES, "cells")
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return Grid(source, list(_split("\n" + text[declared.end() :], declared[1])), declared[1])

    def top(separator: str) -> float:
        try:
            return merit(list(islice(_split(text[:2_000_000], separator, strict=False), TOP_ROWS)))
        except InputError:
            return -1

    separator = max("\t;,|", key=lambda mark: (top(mark), mark == ","))
    rows = list(islice(_split(text, separator), limits.MAX_PLACES + TOP_ROWS + 1))
    limits.check_count(len(rows) - TOP_ROWS, limits.MAX_PLACES, "or more rows")
    return Grid(source, rows, separator)


def _split(text: str, separator: str, *, strict: bool = True) -> Iterator[Row]:
    # Spaces after a closing quote are harmless, but the strict reader would stop at them.
    text = re.sub(rf'(?<=[^"\s{re.escape(separator)}])" ++(?={re.escape(separator)}|\n|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            yield from _kept(number, cells)
    except (csv.Error, ValueError) as error:
        raise InputError(f"Row {number + 1} cannot be split ({error}); check its quotation marks.") from None


def _kept(number: int, cells: Iterable[Any]) -> Iterator[Row]:
    cleaned = [
        cell.strip().strip("\u200b\ufeff") or None if isinstance(cell, str) else cell for cell in cells
    ]
    while cleaned and cleaned[-1] is None:
        cleaned.pop()
    if cleaned:
        yield number, cleaned


def from_workbook(data: bytes, source: str) -> list[Grid]:
    """Each visible sheet that holds something."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files.check_bytes(sum(item.file_size for item in archive.infolist()), "The workbook unpacks to")
            cells = sum(archive.read(name).count(b"</v>") for name in archive.namelist())
            limits.check_count(cells, _MOST_WORKBOOK_CELLS, "cells in the workbook")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=mode)
                for mode in (True, False)
            )
            grids = [
                Grid(f"{source}, sheet {shown(sheet.title)}", list(_cells(sheet, written)), title=sheet.title)
                for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True)
                if sheet.sheet_state == "visible"
            ]
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail in any of the parsers below openpyxl
        raise InputError(
            f"The workbook cannot be read ({shown(str(error))}); save it again as .xlsx."
        ) from None
    if not any(grid.rows for grid in grids):
        raise InputError("The workbook is empty; fill in a sheet.")
    return [grid for grid in grids if grid.rows]


class Unsaved(str):
    """A formula whose value the workbook does not hold."""


def _cells(sheet: Any, written: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the size that a sheet claims may be wrong
    written.reset_dimensions()
    formulas, seen, count = enumerate(written.iter_rows(values_only=True), 1), (0, ()), 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        count += len(row) + 1
        limits.check_count(count, 2 * _MOST_WORKBOOK_CELLS, "or more cells in a sheet")
        cells = [_shown_value(cell) for cell in row]
        # Only a cell that exists and has no value can be a formula, and few do.
        for at, cell in enumerate(row):
            if cell.value is None and hasattr(cell, "row") and cell.data_type != "str":
                while seen[0] < number:
                    seen = next(formulas)
                cells[at] = None if seen[1][at] is None else Unsaved(seen[1][at])
        unsaved = [(at, cell) for at, cell in enumerate(cells) if isinstance(cell, Unsaved)]
        for _, kept in _kept(number, cells):
            for at, cell in unsaved:
                kept[at] = cell
            yield number, kept


def _shown_value(cell: Any) -> Any:
    """An id such as 00042 is often the number 42 with a format that pads it."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def from_frame(frame: Any, source: str) -> Grid:
    """A DataFrame's cells under its header. A GeoDataFrame's geometry becomes coordinates."""
    import pandas as pd

    limits.check_count(len(frame), limits.MAX_PLACES, f"rows in {source}")
    if getattr(frame, "active_geometry_name", None) is not None:
        frame = _with_coordinates(frame)
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    elif frame.index.nlevels == 1 and not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.assign(label=frame.index) if "label" not in frame.columns else frame
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [row for number, line in enumerate(cells, 1) for row in _kept(number, line)]
    return Grid(source, [(0, [str(name).strip() for name in frame.columns]), *rows])


def _with_coordinates(frame: Any) -> Any:
    import pandas as pd

    from mr_notebook.io.columns import meaning

    shapes = frame.geometry
    points = shapes if (shapes.geom_type == "Point").all() else shapes.representative_point()
    if points.crs is not None:
        require("pyproj", "geo", "A GeoDataFrame")
        points = points.to_crs(4326)
    names = ("x", "y") if points.crs is None else ("lon", "lat")
    stale = [name for name in frame.columns if meaning(str(name)) in ("x", "y", "lon", "lat")]
    plain = pd.DataFrame(frame.drop(columns=[shapes.name, *stale]))
    return plain.assign(**{names[0]: points.x.to_numpy(), names[1]: points.y.to_numpy()})
