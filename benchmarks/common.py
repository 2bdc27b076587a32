"""What the benchmarks share: the data folder's lists of known values, and printing."""

import argparse
import csv
import json
import os
import resource
import subprocess
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mr_notebook as mr

# Wait for the compiler off the clock, so that no figure comes from a run at reduced strength.
os.environ.setdefault("MR_NOTEBOOK_WAIT", "1")


@dataclass(frozen=True)
class Case:
    """A file, the settings under which a value is known for it, and that value."""

    path: Path
    objective: str
    service: str
    value: float
    optimal: bool
    settings: dict[str, Any] = field(default_factory=dict)
    decimals: int = 6

    @property
    def name(self) -> str:
        variant = f" {self.objective}/{self.service}" if self.path.parent.name == "cases" else ""
        open_route = " open" if self.path.suffix == ".tsp" and not self.settings["count_return"] else ""
        return self.path.stem + variant + open_route

    @property
    def reached_at(self) -> float:
        """The highest value that rounds to the listed one."""
        return self.value + 0.5 * 10.0**-self.decimals + 1e-9 * self.value

    def load(self) -> mr.Instance:
        return mr.load(self.path, **self.settings)


def cases(data: Path) -> Iterator[Case]:
    """Every row of cases/values.csv and benchmarks/records.csv."""
    for row in _rows(data / "cases" / "values.csv"):
        optimal = row["status"] == "optimal"
        yield Case(
            data / "cases" / row["file"], row["objective"], row["service"], float(row["value"]), optimal
        )
    for row in _rows(data / "benchmarks" / "records.csv"):
        settings: dict[str, Any] = {"count_return": row["count_return"] == "yes"}
        if not row["file"].endswith(".json"):
            settings |= {"repairmen": int(row["repairmen"]), "rounding": row["rounding"]}
        path, decimals = data / "benchmarks" / row["file"], len(row["value"].partition(".")[2])
        yield Case(
            path,
            row["objective"],
            "meet",
            float(row["value"]),
            row["status"] == "optimal",
            settings,
            decimals,
        )


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def arguments(description: str | None) -> argparse.ArgumentParser:
    """A parser that takes the data folder."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that holds cases/ and benchmarks/")
    return parser


def in_checkout(folder: Path | None, function: str, *values: Any) -> Any:
    """Call "benchmarks.module:function" in a new process, on the package in another checkout, or on this one.

    Arguments and the result travel as JSON. The function's module must import under that checkout too.
    """
    here = Path(__file__).resolve().parents[1]
    code = (
        "import json, pkgutil, sys; there, here, name, values = sys.argv[1:]; sys.path.insert(0, there); "
        "import mr_notebook; sys.path[0] = here; "
        "print(); print(json.dumps(pkgutil.resolve_name(name)(*json.loads(values))))"
    )
    command = [sys.executable, "-c", code, str(folder or here), str(here), function, json.dumps(values)]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return json.loads(output.splitlines()[-1])


def header(*names: str) -> None:
    """Start a Markdown table."""
    print()
    row(*names)
    print("|" + "---|" * len(names), flush=True)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def mean(values: Iterable[float]) -> float:
    values = list(values)
    return sum(values) / len(values)


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    if sys.platform == "linux":  # where a child's resource usage starts from its parent's peak
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
