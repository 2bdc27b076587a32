"""Moving clients at the size of a city: values against time, and time and memory against size."""

import csv
import json
import math
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import mr_notebook as mr
from benchmarks import common
from benchmarks.charts import line_chart

PARTS = ("cases", "fresh", "seeds", "city", "long", "largest", "streets", "sizes", "moves")
SIZES = (1_000, 5_000, 20_000, 100_000)


def street_city(side: int = 317, clients: int = 5_000, vans: int = 25) -> mr.Instance:
    """A grid of junctions about 60 m apart, with some one-way streets. Clients walk up to 500 m."""
    from mr_notebook.model.streets import Streets

    rng = np.random.default_rng(0)
    grid = np.arange(side * side).reshape(side, side)
    ends = np.concatenate([np.column_stack([g[:-1].ravel(), g[1:].ravel()]) for g in (grid, grid.T)])
    lengths = rng.uniform(45, 75, len(ends)).round(1)
    two_way = rng.random(len(ends)) < 0.9
    anchors = rng.choice(grid[2:-2, 2:-2].ravel(), clients + vans, replace=False)
    edges = np.concatenate([ends, ends[two_way, ::-1]]), np.concatenate([lengths, lengths[two_way]])
    names = [f"p{at}" for at in range(clients + vans)]
    return mr.Instance(
        [mr.Place(name) for name in names],
        [mr.Repairman(name, name, 30) for name in names[:vans]],
        [mr.Client(name, name, 4.5, max_walk=500) for name in names[vans:]],
        distances=Streets(side * side, *edges, anchors),
        units=mr.Units(distance="m", speed="km/h", time="min"),
    )


def measure(source: Any, seconds: float, settings: dict[str, Any]) -> dict[str, Any]:
    """One solve, for a process of its own. The source is a file, or the arguments of an example."""
    mr.solve(mr.examples.mixed(450, 5), method="search", max_iterations=1)  # load the kernels
    began = time.perf_counter()
    try:
        instance = mr.load(source) if isinstance(source, str) else _example(*source)
    except mr.InputError:
        return {}
    if settings.pop("first_plan_only", False):
        settings["callback"] = lambda now: math.isfinite(now.value)
    reading = time.perf_counter() - began
    result = mr.solve(instance, method="search", time_limit=seconds, **settings)
    return {
        "value": result.value,
        "reading": reading,
        "seconds": time.perf_counter() - began - reading,
        "megabytes": common.peak_megabytes(),
        "history": [(step.seconds, step.value) for step in result.history if math.isfinite(step.value)],
    }


def _example(shape: str, clients: int, vans: int, seed: int = 0) -> mr.Instance:
    return getattr(mr.examples, shape)(clients, vans, seed=seed)


def _run(source: Any, seconds: float, folder: Path | None = None, **settings: Any) -> dict[str, Any]:
    return common.in_checkout(folder, "benchmarks.scale:measure", source, seconds, settings)


def _spread(values: list[float]) -> str:
    return f"{common.mean(values):,.0f} | {max(values) / min(values) - 1:.2%}"


def cases(options: Any) -> None:
    common.header("Instance", "Listed", "Baseline in 10 s", "Mean in 10 s", "Spread of seeds")
    with (options.data / "cases" / "large-values.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            path = str(options.data / "cases" / row["file"])
            variant = {"objective": row["objective"], "service": row["service"]}
            old = f"{_run(path, 10, options.baseline, **variant)['value']:,.0f}" if options.baseline else ""
            values = [_run(path, 10, seed=seed, **variant)["value"] for seed in range(options.seeds)]
            common.row(row["file"], f"{float(row['value']):,.0f}", old, _spread(values))


def fresh(options: Any) -> None:
    common.header("Instance", "Baseline in 200 s", "Mean in 10 s", "Spread of seeds")
    for shape, service in (("mixed", "meet"), ("lockers", "locker")):
        vans = len(mr.load(options.data / "cases" / f"{shape}-1000.json").repairmen)
        source = (shape, 1000, vans, 1)
        old = (
            f"{_run(source, 200, options.baseline, service=service)['value']:,.0f}"
            if options.baseline
            else ""
        )
        values = [_run(source, 10, seed=seed, service=service)["value"] for seed in range(options.seeds)]
        common.row(f"{shape}(1000, {vans}, seed=1), {service}", old, _spread(values))


def seeds(options: Any) -> None:
    common.header("Instance", "Best", "Mean in 10 s", "Spread of seeds")
    instance = mr.load(options.data / "cases" / "mixed-200.json")
    values = [mr.solve(instance, method="search", seed=seed).value for seed in range(2 * options.seeds)]
    common.row("mixed-200.json", f"{min(values):,.0f}", _spread(values))


def _report(name: str, limit: float, found: dict[str, Any]) -> None:
    common.header("Instance", "Limit", "Reading", "First plan", "Its value", "Solve", "Value", "Peak memory")
    if not found:
        common.row(name, "refused")
        return
    first_time, first_value = found["history"][0]
    times = f"{limit:g} s", f"{found['reading']:.1f} s", f"{first_time:.1f} s"
    ending = f"{found['seconds']:.1f} s", f"{found['value']:,.0f}", f"{found['megabytes']:,.0f} MB"
    common.row(name, *times, f"{first_value:,.0f}", *ending)


def city(options: Any) -> None:
    found = _run(("mixed", 20_000, 100), 60)
    _report("mixed(20000, 100)", 60, found)
    if options.plots:
        series = {"mixed(20000, 100)": found["history"][:: len(found["history"]) // 100 + 1]}
        (options.plots / "value-against-time.svg").write_text(line_chart(series, "Seconds", "Total wait"))


def long(_: Any) -> None:
    _report("mixed(20000, 100)", 600, _run(("mixed", 20_000, 100), 600))


def largest(options: Any) -> None:
    _report("mixed(100000, 500)", options.largest, _run(("mixed", 100_000, 500), options.largest))


def streets(options: Any) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "streets.json")
        street_city().save(path)
        _report("5,000 clients, 100,489 junctions", options.streets, _run(path, options.streets))


def sizes(options: Any) -> None:
    common.header("Clients", "First plan", "Peak memory")
    found = {size: _run(("mixed", size, size // 200), 60, first_plan_only=True) for size in SIZES}
    for size, one in found.items():
        common.row(f"{size:,}", f"{one['history'][0][0]:.1f} s", f"{one['megabytes']:,.0f} MB")
    for name, label, points in (
        ("time", "Seconds to the first plan", [(size, one["history"][0][0]) for size, one in found.items()]),
        ("memory", "Peak megabytes", [(size, one["megabytes"]) for size, one in found.items()]),
    ):
        if options.plots:
            chart = line_chart({"200 clients to a van": points}, "Clients", label, from_zero=True)
            (options.plots / f"{name}-against-size.svg").write_text(chart)


def moves(_: Any) -> None:
    from mr_notebook.model.run import Run
    from mr_notebook.search import driver

    driver.warm_general()
    common.header("Clients", "Vans", "Thousand moves a second, one thread")
    for clients, vans, seconds in ((200, 5, 2), (600, 3, 2), (20_000, 500, 6), (20_000, 100, 6)):
        instance = mr.examples.mixed(clients, vans)
        run = Run(seconds)
        search = driver.Search(instance, run, objective="sum", service="meet", seed=0, max_iterations=None)
        search.go(1)
        searching = run.history[-1].seconds if clients > 1000 else run.elapsed
        common.row(
            f"{clients:,}", vans, f"{search.evaluated / (searching - run.history[0].seconds) / 1e3:.0f}"
        )


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=json.dumps(PARTS))
    parser.add_argument("--baseline", type=Path, help="another checkout, to run beside this one")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--largest", type=float, default=300, help="seconds for 100,000 clients")
    parser.add_argument("--streets", type=float, default=60, help="seconds for the street graph")
    parser.add_argument("--plots", type=Path, help="a folder for the charts")
    options = parser.parse_args()
    known = {
        part.__name__: part for part in (cases, fresh, seeds, city, long, largest, streets, sizes, moves)
    }
    for part in options.parts:
        known[part](options)


if __name__ == "__main__":
    main()
