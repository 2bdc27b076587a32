"""Files that arrive from the page."""

import re
import tempfile
from pathlib import Path
from typing import Any

from mr_notebook import io
from mr_notebook.io import columns, files
from mr_notebook.model.errors import InputError, listed
from mr_notebook.model.instance import Instance


def read_upload(names: list[str], contents: list[Any], size: int) -> Instance:
    """One instance file, or several tables whose file names say what they hold."""
    if len(contents) != len(names):
        raise InputError(
            f"The upload has {size / 1e6:.0f} MB, and a notebook takes 9; open it with mr.load(path)."
        )
    roles = [_role(name) for name in names] if len(names) > 1 else ["clients"]
    if len(set(roles)) < len(roles) or "clients" not in roles:
        raise InputError(
            f"The names {listed(names)} do not say which table is which; put 'clients', 'vans', 'lockers' "
            "or 'distances' in them."
        )
    with tempfile.TemporaryDirectory() as folder:
        tables: dict[str, Any] = {role: Path(folder, f"{role}.table") for role in roles if role != "clients"}
        for role, path in tables.items():
            path.write_bytes(contents[roles.index(role)])
        main = roles.index("clients")
        with files.naming(names[main]):
            return io.from_bytes(bytes(contents[main]), names[main], **tables)


def _role(name: str) -> str:
    found = (columns.meaning(word, columns.ROLES) for word in re.split(r"[\W_\d]+", name))
    return next((role for role in found if role not in (None, "places")), None) or "clients"
