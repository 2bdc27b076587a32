"""Read the numbers in a certificate. None is taken on trust."""

from typing import Any

import numpy as np

from mr_notebook.model import checks, shorthand
from mr_notebook.model.arrays import Floats
from mr_notebook.model.errors import InputError


def amounts(given: Any, count: int, what: str, *, signed: bool = False) -> Floats:
    """A list of so many numbers, none of them negative unless ``signed``."""
    values = shorthand.items(given, f"Its list of {what}")
    if len(values) != count:
        raise InputError(
            f"It has {len(values)} {what} where the instance needs {count}; check the pair of files."
        )
    return np.array(
        [checks.number(v, f"One of its {what}", least=-1e200 * signed, most=1e200) for v in values]
    )


def position(value: Any, what: str, count: int) -> int:
    """A position in a list of so many items."""
    return int(checks.number(checks.whole(value, what), what, most=count - 1))
