"""The runs of a sweep, each of which can be sent to another process."""

import hashlib
import inspect
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from numbers import Integral
from os import PathLike
from typing import Any

import cloudpickle
import numpy as np

from mr_notebook import io
from mr_notebook.kernels.families import waiting
from mr_notebook.model import checks, shorthand
from mr_notebook.model.errors import InputError, MRError, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.units import Units
from mr_notebook.solve import solve
from mr_notebook.sweeps.sources import Source, is_path, sources_of

NUMBERS = ("value", "lower_bound", "gap", "guarantee", "seconds")
OUTCOMES = (*NUMBERS, "stopped", "error")
_NOT_SWEPT = ("instance", "seed", "callback", "progress", "cancel", "warm_start", "cluster")
_SOLVING = tuple(name for name in inspect.signature(solve).parameters if name not in _NOT_SWEPT)

Outcome = dict[str, Any]


@dataclass(frozen=True)
class Trial:
    """One run. ``label`` names the settings that differ within the sweep."""

    source: Source
    settings: dict[str, Any]
    seed: int
    label: str

    @property
    def described(self) -> dict[str, Any]:
        return {name: _described(value) for name, value in self.settings.items()}

    @property
    def heading(self) -> dict[str, Any]:
        return {"instance": self.source.name, "settings": self.label, "seed": self.seed}

    @cached_property
    def key(self) -> str:
        """The same for the same run in any sweep, and different once its input changes."""
        facts = [
            self.source.digest,
            self.source.side_digests(self.settings),
            sorted((k, _fingerprint(v)) for k, v in self.settings.items()),
            self.seed,
        ]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:24]

    def task(self) -> "Task":
        """Read the instance here, since a worker may have other files under the same names, or none."""
        solving = {name: value for name, value in self.settings.items() if name in _SOLVING}
        instance = self.source.load({k: v for k, v in self.settings.items() if k not in solving})
        return Task(instance, {"workers": 1, **solving, "seed": self.seed})


@dataclass(frozen=True)
class Task:
    """All that a worker gets: the instance or why there is none, and the keywords of `solve`."""

    instance: Instance | MRError
    settings: dict[str, Any]


def run(task: Task) -> Outcome:
    """Solve, and turn any failure into a row."""
    if isinstance(task.instance, MRError):
        return failure(task.instance)
    try:
        with waiting():  # a run at reduced strength would spoil the comparison
            result = solve(task.instance, **task.settings)
    except Exception as error:  # a user's oracle may raise anything
        return failure(error)
    if result.stopped == "interrupted":
        raise KeyboardInterrupt  # a run cut short must not be saved as finished
    return {name: getattr(result, name) for name in (*NUMBERS, "stopped")}


def failure(error: BaseException) -> Outcome:
    """The row of a run that failed."""
    return {"error": str(error) if isinstance(error, MRError) else f"{type(error).__name__}: {error}"}


def plan(instances: Any, settings: Any, seeds: int | Iterable[int]) -> list[Trial]:
    """Every run, in the table's order."""
    listing = range(checks.whole(seeds, "seeds", least=1)) if isinstance(seeds, Integral) else seeds
    numbers = [checks.whole(seed, "A seed") for seed in shorthand.items(listing, "seeds")]
    grids = (
        [settings or {}] if isinstance(settings, Mapping | None) else shorthand.items(settings, "settings")
    )
    choices = [choice for grid in grids for choice in _combinations(grid)]
    names = {name for choice in choices for name in choice}
    varied = {name for name in names if len({_described(choice.get(name)) for choice in choices}) > 1}
    labels = [
        ", ".join(f"{k}={_described(v)}" for k, v in choice.items() if k in varied) for choice in choices
    ]
    return [
        Trial(source, choice, seed, label or "all")
        for source, (choice, label), seed in product(
            sources_of(instances), zip(choices, labels, strict=True), numbers
        )
    ]


def _combinations(grid: Any) -> list[dict[str, Any]]:
    if not isinstance(grid, Mapping):
        raise InputError(
            f"settings holds {shown(grid)}; give a dict, such as {{'method': ['search', 'paper']}}."
        )
    for name in grid:
        checks.choice(name, "A setting of the sweep", (*_SOLVING, *io.READING_SETTINGS))
    lists = [list(v) if isinstance(v, list | tuple | range | np.ndarray) else [v] for v in grid.values()]
    return [dict(zip(grid, values, strict=True)) for values in product(*lists)]


def _fingerprint(value: Any) -> Any:
    """Two oracles or two tables may look alike in words, so they are told apart by their content."""
    if isinstance(value, str | int | float | np.generic | PathLike | Mapping | Units | None):
        return _described(value)
    try:
        return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()
    except Exception:  # it cannot be sent to a worker either, which its row will say
        return repr(value)


def _described(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str | int | float | None):
        return value
    return str(value if is_path(value) else getattr(value, "name", None) or getattr(value, "__name__", value))
