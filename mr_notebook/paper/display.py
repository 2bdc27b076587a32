"""How a record shows itself: as a line of text, as labelled tables, and as DataFrames."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, Any

from mr_notebook.model import checks
from mr_notebook.model.errors import InputError, shown
from mr_notebook.paper.frames import Row, Tables

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_ROWS = 30
MOST_CHARACTERS = 90


class Record:
    """In a notebook it shows its tables, the first one open."""

    def row(self) -> Row:
        """Its main facts by name, with people and places by their ids."""
        raise NotImplementedError

    @property
    def tables(self) -> Tables:
        """The rows of each of its tables, by the table's name."""
        return {}

    def to_frame(self, table: str | None = None) -> "DataFrame":
        """One of its `tables` as a DataFrame, by default the first. A record with none gives its `row`."""
        from pandas import DataFrame

        tables = self.tables or {"facts": [self.row()]}
        return DataFrame(tables[checks.choice(table or next(iter(tables)), "table", tuple(tables))])

    def _facts(self) -> str:
        return ", ".join(f"{name} {_cell(value)}" for name, value in self.row().items() if _cell(value))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._facts()}>"

    def _repr_html_(self) -> str:
        filled = [(name, rows) for name, rows in self.tables.items() if rows]
        parts = [
            f"<details{'' if at else ' open'}><summary>{name} "
            f"({len(rows):,})</summary>{_table(rows)}</details>"
            for at, (name, rows) in enumerate(filled)
        ]
        return f"<div><b>{type(self).__name__}</b>{_table([self.row()])}{''.join(parts)}</div>"


def to_frame(records: Iterable[Record]) -> "DataFrame":
    """A row for each of some records, such as the iterations of `generate_columns` or a trace's rounds."""
    from pandas import DataFrame

    if isinstance(records, Record):
        return records.to_frame()
    items = list(records) if isinstance(records, Iterable) else [records]
    for item in items:
        if not isinstance(item, Record):
            raise InputError(f"{shown(item)} is none of the paper's records; give those that a stage yields.")
    return DataFrame([item.row() for item in items])


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.5g}"
    text = "" if value is None else str(value)
    return text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 1] + "…"


def _table(rows: list[Row]) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in rows[0])
    body = ["".join(f"<td>{escape(_cell(value))}</td>" for value in row.values()) for row in rows[:MOST_ROWS]]
    if len(rows) > MOST_ROWS:
        body.append(f'<td colspan="{len(rows[0])}">and {len(rows) - MOST_ROWS:,} more; see to_frame()</td>')
    lines = "".join(f"<tr>{cells}</tr>" for cells in body)
    # The classes keep a notebook from reading dollar signs in a name as mathematics.
    return (
        '<table class="dataframe tex2jax_ignore mathjax_ignore">'
        f"<thead><tr>{head}</tr></thead><tbody>{lines}</tbody></table>"
    )
