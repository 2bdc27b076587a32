"""A grid with its header found and its columns recognised."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from os import PathLike
from typing import Any

from mr_notebook.io import files, grids, numerals
from mr_notebook.io.columns import NAMES, ROLES, meaning, plain, stem
from mr_notebook.io.grids import Grid, Row
from mr_notebook.model import checks
from mr_notebook.model.errors import InputError, listed, shown


@dataclass
class Reading:
    """The user's choices for reading tables, and the notes on what was chosen for them."""

    columns: Mapping[str, Any] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)
    found: set[str] = field(default_factory=set)
    headers: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError(
                f"columns is {shown(self.columns)}; give a dict, such as {{'weight': 'people'}}."
            )
        if self.decimal is not None:
            checks.choice(self.decimal, "decimal", ".,")

    def named(self, role: str, vocabulary: dict[str, str]) -> dict[str, Any]:
        """The columns that the user named for one table. None switches a field off."""
        own = self.columns.get(role, {})
        if not isinstance(own, Mapping):
            raise InputError(f"columns[{role!r}] is {shown(own)}; give a dict of fields and column names.")
        named = {**{key: name for key, name in self.columns.items() if key not in ROLES}, **own}
        return {checks.choice(key, "A field in columns", vocabulary): name for key, name in named.items()}

    def grids(self, source: Any, role: str, merit: Any) -> list[Grid]:
        """The grids of a path, a DataFrame or a grid."""
        if isinstance(source, Grid):
            return [source]
        if hasattr(source, "columns"):
            return [grids.from_frame(source, f"the table of {role.replace('_', ' ')}")]
        name = files.as_path(source).name
        with files.naming(source):
            data = files.read_bytes(source)
            if grids.is_workbook(data):
                return grids.from_workbook(data, name)
            return [grids.from_text(files.decode(data, self.encoding, self.notes), name, merit)]

    def sheet(self, source: Any, role: str, vocabulary: dict[str, str] = NAMES) -> "Sheet":
        """The table for a role. In a workbook it is the sheet of that name, or the only one that fits."""
        merit = partial(header_merit, vocabulary=vocabulary, named=self.named(role, vocabulary))
        found = self.grids(source, role, merit)
        titled = [grid for grid in found if meaning(grid.title, ROLES) == role]
        fitting = titled or [grid for grid in found if merit(grid.rows) >= 2] or found[:1]
        if len(fitting) > 1:
            raise InputError(
                f"{source}: the sheets {listed(grid.title for grid in fitting)} could each hold the {role}; "
                f"name just one of them {role!r}."
            )
        with files.naming(fitting[0].source):
            return Sheet(fitting[0], role, self, vocabulary)

    def check_all_found(self) -> None:
        """Refuse a named column that no table has."""
        for key, name in self.columns.items():
            for wanted in name.values() if isinstance(name, Mapping) else [name]:
                if wanted is not None and plain(wanted) not in self.found:
                    raise InputError(
                        f"columns names {shown(wanted)} for {key}, but no table has it; "
                        f"choose from {listed(dict.fromkeys(self.headers), 30)}."
                    )


def is_table(source: Any) -> bool:
    """Whether this is a file name, a DataFrame or a grid."""
    return isinstance(source, str | PathLike | Grid) or hasattr(source, "columns")


def header_merit(rows: list[Row], vocabulary: dict[str, str], named: Mapping[str, Any]) -> int:
    """The most fields that any of the top rows names."""
    return max((len(_fields(cells, vocabulary, named)) for _, cells in rows[: grids.TOP_ROWS]), default=0)


def _fields(cells: list[Any], vocabulary: dict[str, str], named: Mapping[str, Any]) -> dict[str, list[int]]:
    """For each field, the columns with its best name."""
    cells = ["" if cell is None else cell for cell in cells[:2000]]
    plains, stems = list(map(plain, cells)), list(map(stem, cells))
    found = {
        key: [at for at, text in enumerate(plains) if text == plain(name)]
        for key, name in named.items()
        if name is not None
    }
    taken = {at for positions in found.values() for at in positions}
    for key, names in vocabulary.items():
        for name in names.split():
            if not found.get(key) and named.get(key, "") is not None:
                found[key] = [at for at, text in enumerate(stems) if text == name and at not in taken]
    return {key: positions for key, positions in found.items() if positions}


class Sheet:
    """Rows under a header. ``fields`` gives the column of each field that was found."""

    def __init__(self, grid: Grid, role: str, reading: Reading, vocabulary: dict[str, str]) -> None:
        self.source, self.reading, self.separator = grid.source, reading, grid.separator
        named = reading.named(role, vocabulary)
        options = [_fields(cells, vocabulary, named) for _, cells in grid.rows[: grids.TOP_ROWS]]
        if not any(options):
            first = listed(grid.rows[0][1]) if grid.rows else "nothing"
            raise InputError(
                f"No header names a known column; the first row has {first}. Add a header with names "
                f"such as {listed(list(vocabulary)[:4])}, or name your own in columns."
            )
        top = max(range(len(options)), key=lambda at: len(options[at]))
        self.header = ["" if cell is None else str(cell) for cell in grid.rows[top][1]]
        self.rows = [row for row in grid.rows[top + 1 :] if not self._is_remark(row[1], grid.rows[top][1])]
        for key, (first_column, *others) in options[top].items():
            if any(self._column(first_column) != self._column(other) for other in others):
                raise InputError(
                    f"Columns {first_column + 1} and {others[0] + 1} are both called "
                    f"{shown(self.header[first_column])} and differ; rename the one that is not the {key}."
                )
        self.fields = {key: positions[0] for key, positions in options[top].items()}
        reading.found.update(map(plain, self.header))
        reading.headers += filter(None, self.header)
        for number, cells in self.rows if grid.separator else ():
            if len(cells) > len(self.header):
                raise InputError(
                    f"Row {number} has {len(cells)} cells but the header has {len(self.header)}; "
                    f"quote any value that holds {shown(grid.separator)}, or name the extra column."
                )
        self._marks: dict[str, str | None] = {}

    def describe(self) -> None:
        """Note which column was taken for each field."""
        chosen = ", ".join(f"{key} from {shown(self.header[at])}" for key, at in self.fields.items())
        self.reading.notes.append(f"Read {self.source}: {chosen}.")

    def where(self, row: Row, key: str | None = None) -> str:
        """A row or a cell, for the start of a message."""
        column = f", column {shown(self.header[self.fields[key]])}" if key else ""
        return f"In {self.source}, row {row[0]}{column}"

    def cell(self, row: Row, key: str) -> Any:
        at = self.fields.get(key, len(row[1]))
        value = row[1][at] if at < len(row[1]) else None
        if isinstance(value, grids.Unsaved):
            raise InputError(
                f"{self.where(row, key)} is the formula {shown(str(value))} with no saved value; "
                "open the workbook in a spreadsheet program and save it."
            )
        return value

    def text(self, row: Row, key: str) -> str | None:
        value = self.cell(row, key)
        return None if value is None else checks.label(as_label(value), self.where(row, key))

    def number(self, row: Row, key: str) -> float:
        if key not in self._marks:
            self._marks[key] = self._mark(key)
        return numerals.to_number(self.cell(row, key), self.where(row, key), self._marks[key])

    def _mark(self, key: str) -> str | None:
        if mark := self.reading.decimal or numerals.decimal_mark(self._column(self.fields[key])):
            return mark
        if key in ("lat", "lon"):  # no coordinate is in the thousands
            return "," if any("," in str(cell) for cell in self._column(self.fields[key])) else "."
        return usual_mark(self._column(self.fields[key]), self._numeric_cells(), self.separator)

    def _numeric_cells(self) -> Iterator[Any]:
        for key in self.fields.keys() & {"lat", "lon", "x", "y", "speed", "weight"}:
            yield from self._column(self.fields[key])

    def _column(self, at: int) -> list[Any]:
        return [cells[at] if at < len(cells) else None for _, cells in self.rows]

    @staticmethod
    def _is_remark(cells: list[Any], header: list[Any]) -> bool:
        return cells == header or (len(cells) == 1 < len(header) and str(cells[0]).startswith("# "))


def usual_mark(cells: list[Any], others: Any, separator: str) -> str | None:
    """The decimal mark for cells that do not prove one: what the rest of the table proves, or else a point.

    It is None if that would be a guess: the cells hold commas, or the file has the semicolons of a
    country that groups thousands by points.
    """
    doubtful = separator == ";" or any(isinstance(cell, str) and "," in cell for cell in cells)
    return numerals.decimal_mark(others) or (None if doubtful else ".")


def as_label(value: Any) -> str:
    """A cell as an id. A spreadsheet's 7.0 is "7"."""
    if isinstance(value, Real) and not isinstance(value, bool) and abs(value) < 1e18 and value % 1 == 0:  # type: ignore[operator]
        return str(int(value))  # type: ignore[call-overload]
    return str(value)
