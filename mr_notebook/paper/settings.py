"""Checks on the options that the stages take."""

from numbers import Integral

from mr_notebook.model.errors import InputError, shown


def checked_count(value: object, what: str, *, least: int) -> int:
    """``value`` as a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} is {shown(value)}; give a whole number of at least {least}.")
    return int(value)
