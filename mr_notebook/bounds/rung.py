"""What the ladder needs to know about one way of proving a bound."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mr_notebook.bounds.job import Job
from mr_notebook.model.instance import Instance


@dataclass(frozen=True)
class Rung:
    """A way to prove lower bounds. The ladder climbs those that fit, in its order, until the run ends.

    Attributes
    ----------
    objectives : those that it bounds
    support : the features that it handles, and those that it drops
    suits : whether the instance has the size and shape for it
    climb : gives the job certificates, and returns once it can do no better
    warm_up : compiles its kernels, given the instance and the service
    """

    name: str
    objectives: tuple[str, ...]
    support: Any
    suits: Callable[[Instance], bool]
    climb: Callable[[Job], None]
    warm_up: Callable[[Instance, str], None]
