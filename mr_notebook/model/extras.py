"""Optional libraries, and the command that installs a missing one."""

from importlib import import_module
from typing import Any

from mr_notebook.model.errors import MRError


class MissingExtraError(MRError, ImportError):
    """An optional library is needed and is not installed."""


def require(module: str, extra: str, purpose: str) -> Any:
    """Import a library that one of the package's extras brings."""
    try:
        return import_module(module)
    except ImportError:
        raise MissingExtraError(
            f'{purpose} needs {module}. Install it with: pip install "mr-notebook[{extra}]"'
        ) from None
