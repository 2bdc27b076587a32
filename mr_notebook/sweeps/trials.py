"""The runs of a sweep, each of which can be sent to another process."""

import hashlib
import inspect
import json
from collections import Counter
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
from mr_notebook.io import files
from mr_notebook.model import checks, shorthand
from mr_notebook.model.errors import InputError, MRError, listed, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.units import Units
from mr_notebook.solve import solve

NUMBERS = ("value", "lower_bound", "gap", "guarantee", "seconds")
OUTCOMES = (*NUMBERS, "stopped", "error")
_NOT_SWEPT = ("instance", "seed", "callback", "progress", "cancel", "warm_start")
_SOLVING = tuple(name for name in inspect.signature(solve).parameters if name not in _NOT_SWEPT)
_TABLE_FILES = ("repairmen", "meeting_places", "distances", "client_distances")

Outcome = dict[str, Any]


@dataclass(frozen=True)
class Source:
    """An instance, or a file's content, so that a worker needs no access to the file."""

    name: str
    content: Instance | bytes | InputError
    file_name: str = ""

    @cached_property
    def digest(self) -> str:
        if not isinstance(self.content, Instance):
            return hashlib.sha256(self.content if isinstance(self.content, bytes) else b"").hexdigest()
        tables = self.content.tables
        digest = hashlib.sha256(repr((tables.stop_time, tables.count_return)).encode())
        for array in (tables.distance, tables.start, tables.speed, tables.reach, tables.weight):
            digest.update(array.tobytes())
        return digest.hexdigest()

    def load(self, settings: dict[str, Any]) -> Instance:
        if isinstance(self.content, InputError):
            raise self.content
        if isinstance(self.content, bytes):
            with files.naming(self.file_name):
                return io.from_bytes(self.content, self.file_name, **settings)
        if settings:
            raise InputError(
                f"The setting {listed(settings)} is for files; build the instance with it instead."
            )
        return self.content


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
        tables = [
            _source("", path).digest for name in _TABLE_FILES if _is_path(path := self.settings.get(name))
        ]
        facts = [
            self.source.digest,
            tables,
            sorted((k, _fingerprint(v)) for k, v in self.settings.items()),
            self.seed,
        ]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:24]


def run(trial: Trial) -> Outcome:
    """Solve, and turn any failure into a row."""
    solving = {name: value for name, value in trial.settings.items() if name in _SOLVING}
    try:
        instance = trial.source.load({k: v for k, v in trial.settings.items() if k not in solving})
        result = solve(instance, seed=trial.seed, **{"workers": 1, **solving})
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
            _sources(instances), zip(choices, labels, strict=True), numbers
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


def _sources(instances: Any) -> list[Source]:
    if isinstance(instances, Mapping):
        return [_source(checks.label(name, "An instance's name"), item) for name, item in instances.items()]
    alone = isinstance(instances, Instance) or _is_path(instances)
    items = [instances] if alone else shorthand.items(instances, "instances")
    names = [
        files.as_path(item).stem if _is_path(item) else getattr(item, "name", "") or "instance"
        for item in items
    ]
    repeats = Counter(names)
    return [
        _source(name if repeats[name] == 1 else f"{name} ({at})", item)
        for at, (name, item) in enumerate(zip(names, items, strict=True), 1)
    ]


def _source(name: str, item: Any) -> Source:
    if isinstance(item, Instance):
        return Source(name, item)
    if not _is_path(item):
        raise InputError(f"instances holds {shown(item)}; give an Instance or a file's path.")
    try:
        with files.naming(item):
            return Source(name, files.read_bytes(item), files.as_path(item).name)
    except InputError as error:
        return Source(name, error)


def _is_path(item: Any) -> bool:
    return isinstance(item, str | PathLike)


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
    return str(
        value if _is_path(value) else getattr(value, "name", None) or getattr(value, "__name__", value)
    )
