"""Tables of distances or times, with or without labels."""

from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from mr_notebook.io import columns, files, numerals
from mr_notebook.io.grids import Grid, Row
from mr_notebook.io.sheets import Reading, as_label, usual_mark
from mr_notebook.model import limits, shorthand
from mr_notebook.model.errors import InputError, listed, shown

_NO_WAY = ("inf", "infinity", "∞", "null", "none", "-", "x")


@dataclass(frozen=True)
class Matrix:
    """Square rows, and the place of each row and column if the table says."""

    rows: Any
    labels: list[str] | None = None

    def ordered(self, ids: list[str], what: str) -> Any:
        """The rows and columns for these places."""
        if self.labels is None:
            return self.rows
        position = {label: at for at, label in enumerate(self.labels)}
        if missing := [name for name in ids if name not in position]:
            raise InputError(f"The table of {what} has no label {listed(missing)}; add a row and a column.")
        order = [position[name] for name in ids]
        return np.asarray(self.rows)[np.ix_(order, order)]


def read_matrix(source: Any, role: str, reading: Reading) -> Matrix:
    """A matrix from a file, a DataFrame or rows of numbers."""
    if hasattr(source, "columns"):
        if list(source.columns) == list(range(len(source))):
            return Matrix(source.to_numpy())
        if source.shape[1] == len(source) + 1:
            source = source.set_index(source.columns[0])
        labels = [as_label(name).strip() for name in source.columns]
        _check_unique(labels)
        source = source.rename(index=lambda name: as_label(name).strip() if isinstance(name, str) else name)
        return Matrix(shorthand.aligned(source.set_axis(labels, axis=1), labels, role).to_numpy(), labels)
    if not isinstance(source, str | PathLike | Grid):
        return Matrix(source)
    found = reading.grids(source, role, _merit)
    titled = [grid for grid in found if columns.meaning(grid.title, columns.ROLES) == role] or found
    if len(titled) > 1:
        raise InputError(f"{source} has several sheets; name the one with the table {role!r}.")
    with files.naming(titled[0].source):
        return _from_grid(titled[0], reading)


def _merit(rows: list[Row]) -> float:
    return sum(numerals.is_number(cell) for _, cells in rows for cell in cells[:50])


def _from_grid(grid: Grid, reading: Reading) -> Matrix:
    width = max((len(cells) for _, cells in grid.rows), default=0)
    limits.check_table(width, width, "The table")
    rows = grid.rows
    while len(rows) > 1 and len(rows[0][1]) == 1 < width - 1 and not numerals.is_number(rows[0][1][0]):
        rows = rows[1:]  # a title
    across, down = _labelled_sides(rows, width)
    labels = [as_label(cell) for cell in rows[0][1][down - width :]] if across else None
    rows = rows[across:]
    if len(rows) != width - down or not rows:
        raise InputError(
            f"The table has {len(rows)} rows and {width - down} columns of numbers; make it square."
        )
    if down:
        names = [as_label(cells[0]) for _, cells in rows]
        _check_unique(names)
        labels = labels or names
        if odd := set(names) ^ set(labels):
            raise InputError(
                f"The label {listed(sorted(odd))} is not on both a row and a column; match them."
            )
        by_name = dict(zip(names, rows, strict=True))
        rows = [by_name[label] for label in labels]
    _check_unique(labels or [])
    cells = [cell for _, line in rows for cell in line[down:]]
    texts = cells if any(isinstance(c, str) and "," in c for c in cells) or grid.separator == ";" else []
    mark = reading.decimal or usual_mark(texts, texts, grid.separator)
    return Matrix(np.array([_numbers(row, at, down, width, mark) for at, row in enumerate(rows)]), labels)


def _labelled_sides(rows: list[Row], width: int) -> tuple[int, int]:
    """Whether there are labels across the top and down the left. Labels may be numbers too."""
    if len(rows) != width:
        return int(len(rows) > width), int(len(rows) < width)
    first, left = rows[0][1], [cells[0] for _, cells in rows]
    if len(first) == width - 1 and not any(map(numerals.is_number, first)):
        return 1, 1  # the corner cell is left out
    if numerals.is_number(first[0]) or width == 1:
        return 0, 0
    # Under an empty corner, an unlabelled table's diagonal is empty throughout.
    bare = first[0] is None and all(
        len(cells) <= at or cells[at] is None for at, (_, cells) in enumerate(rows)
    )
    wordy = any(not numerals.is_number(cell) and str(cell).lower() not in _NO_WAY for cell in left[1:])
    return (0, 0) if bare and not wordy else (1, 1)


def _numbers(row: Row, own: int, skip: int, width: int, mark: str | None) -> Any:
    cells = (row[1] + [None] * width)[skip:width]
    cells[own] = cells[own] or 0
    if mark == "." and None not in cells:
        try:
            if np.isfinite(values := np.array(cells, dtype=float)).all():
                return values
        except (TypeError, ValueError):
            pass  # the slow way below names the cell
    values = np.full(len(cells), np.inf)
    for at, cell in enumerate(cells):
        where = f"Row {row[0]}, column {at + skip + 1}"
        if cell is None:
            raise InputError(f"{where} is empty; give a number, or 'inf' where there is no way.")
        if str(cell).lower() not in _NO_WAY:
            values[at] = numerals.to_number(cell, where, mark)
    return values


def _check_unique(labels: list[str]) -> None:
    if len(set(labels)) < len(labels):
        repeated = next(label for at, label in enumerate(labels) if label in labels[:at])
        raise InputError(f"The label {shown(repeated)} is repeated; give each place its own.")
