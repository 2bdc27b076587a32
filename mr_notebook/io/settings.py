"""Which settings apply to which kind of file."""

from typing import Any

from mr_notebook.io.reading import DEFAULTS, SPEEDS
from mr_notebook.model import checks
from mr_notebook.model.errors import InputError, listed

_INSTANCE = ("stop_time", "count_return", "name", "meeting_places", "home_delivery", "max_meeting_places")
_LAYOUT = ("columns", "sheets", "units", "decimal", "hidden_rows")
_NETWORKS = ("distances", "client_distances", "places", "streets", "walking_streets")

ANY_FILE = (*_INSTANCE, "clock", *DEFAULTS, "encoding", "strict", "accept")
BENCHMARKS = ("repairmen", *SPEEDS, "constraints", "rounding", *ANY_FILE)
TABLES = ("repairmen", "depots", *SPEEDS, "constraints", *_LAYOUT, *_NETWORKS, *ANY_FILE)
READING_SETTINGS = (*TABLES, "rounding")


def check_settings(settings: dict[str, Any], allowed: tuple[str, ...], kind: str) -> None:
    """Refuse a setting that would have no effect."""
    for key in settings:
        if key not in allowed:
            raise InputError(
                f"The setting {key} does not apply to {kind}; leave it out, or choose from "
                f"{listed(allowed, 40)}.{checks.suggestion(key, allowed)}"
            )
