"""How large an instance or a file may be. Each limit is checked before its memory is taken."""

from mr_notebook.model.errors import InputError

MAX_PLACES = 500_000
MAX_CLIENTS = 100_000
MAX_REPAIRMEN = 1_000
MAX_JUNCTIONS = 5_000_000
MAX_TABLE_CELLS = 64_000_000  # 512 MB of float64: 8,000 places, each to each

MAX_FILE_BYTES = 200_000_000  # a workbook is measured unpacked
MAX_FILE_VALUES = 20_000_000
MAX_FILE_GROUPS = 3_000_000  # lines of a text file, or lists and objects of a JSON file
MAX_NESTING = 32


def check_count(count: int, most: int, what: str) -> None:
    """Refuse more than ``most`` of something."""
    if count > most:
        raise InputError(f"There are {count:,} {what}; the limit is {most:,}. Split the instance by area.")


def check_table(rows: int, columns: int, what: str) -> None:
    """Refuse a table that would not fit."""
    if rows * columns > MAX_TABLE_CELLS:
        raise InputError(
            f"{what} needs {rows:,} × {columns:,} entries; the limit is {MAX_TABLE_CELLS:,}. "
            "List fewer meeting_places, or split the instance by area."
        )
