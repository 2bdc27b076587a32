"""The search against listed values and records, and beside OR-Tools."""

import json
import math
import subprocess
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

import mr_notebook as mr
from benchmarks.common import Case, arguments, cases, header, mean, peak_megabytes, row
from mr_notebook.model.run import Run
from mr_notebook.model.visits import schedule
from mr_notebook.search.driver import Search

# Seconds and seeds.
SETS = {
    "tiny": (1, 3),
    "cases": (10, 1),
    "tsplib-small": (5, 5),
    "tsplib-medium": (30, 1),
    "tsplib-large": (60, 1),
    "ktrp": (10, 1),
    "multi-depot": (10, 1),
    "min-max": (30, 1),
}
PEER_SAMPLE = (
    "berlin52",
    "kroA100",
    "ch150",
    "pr226",
    "pr439",
    "E-n101-k8",
    "mtsp100_10",
    "mixed-50 sum/meet",
)


def set_of(case: Case) -> str:
    if case.path.parent.name != "tsplib":
        return "tiny" if case.path.name.startswith("tiny") else case.path.parent.name
    nodes = len(case.load().places)
    return "tsplib-" + ("small" if nodes <= 150 else "medium" if nodes <= 532 else "large")


def search(case: Case, seconds: float, seed: int, *, until_reached: bool) -> tuple[float, float]:
    """The replayed plan's gap to the listed value in percent, and when that value was reached."""
    instance = case.load()
    result = mr.solve(
        instance,
        objective=case.objective,
        service=case.service,
        method="search",
        time_limit=seconds,
        seed=seed,
        callback=lambda now: until_reached and now.value <= case.reached_at,
    )
    value = mr.evaluate(instance, result.plan).value
    assert not case.optimal or value >= 2 * case.value - case.reached_at, f"{case.name} is below its optimum"
    reached = min(
        (step.seconds for step in result.history if step.value <= case.reached_at), default=math.inf
    )
    return 100 * (value / case.value - 1), reached


def against_records(name: str, members: list[Case]) -> None:
    (seconds, seeds), runs = SETS[name], []
    header(f"{name}, {seconds} s", "listed", "mean gap %", "median s to reach it")
    for case in members:
        own = [search(case, seconds, seed, until_reached=name != "cases") for seed in range(seeds)]
        runs += own
        if name != "tiny":
            row(
                case.name,
                case.value,
                f"{mean(gap for gap, _ in own):.3f}",
                f"{np.median([s for _, s in own]):.2f}",
            )
    gaps, hits = [gap for gap, _ in runs], sum(reached < math.inf for _, reached in runs)
    print(
        f"\n{name}: reached in {hits} of {len(runs)} runs; mean gap {mean(gaps):.3f}%, worst {max(gaps):.3f}%"
    )


def by_ortools(python: str, case: Case, seconds: int) -> float:
    """Its gap in percent. It cannot move clients, so it serves each at home."""
    instance = case.load()
    tables, jobs = instance.tables, len(instance.clients)
    nodes = np.concatenate([tables.reach.argmin(axis=1), tables.start])
    table = tables.distance[np.ix_(nodes, nodes)] * (1 if tables.has_whole_times else 1000)
    table[:, jobs:] *= instance.count_return
    problem = {
        "times": [np.rint(table / speed).astype(int).tolist() for speed in tables.speed],
        "jobs": jobs,
        "starts": list(range(jobs, len(nodes))),
        "objective": case.objective,
        "count_return": instance.count_return,
        "seconds": seconds,
    }
    script = Path(__file__).with_name("ortools_peer.py")
    routes = json.loads(subprocess.check_output([python, "-I", script], input=json.dumps(problem), text=True))
    plan = schedule(
        instance, [[(nodes[job], [job]) for job in route] for route in routes], case.objective, case.service
    )
    return 100 * (mr.evaluate(instance, plan).value / case.value - 1)


def large() -> None:
    began = time.perf_counter()
    instance = mr.examples.mixed(2000, 20)
    built, result = time.perf_counter() - began, mr.solve(instance, method="search", time_limit=60)
    plans = [step for step in result.history if step.value < math.inf]
    header("2,000 moving clients, seconds", "value")
    for moment in (plans[0].seconds, 2, 5, 10, 30, 61):
        row(f"{moment:.2f}", f"{min(step.value for step in plans if step.seconds <= moment):,.0f}")
    print(f"\nBuilt in {built:.1f} s; ended after {result.seconds:.1f} s; peak {peak_megabytes():.0f} MB")


def rates() -> None:
    header("kernel, one thread", "clients", "million moves a second")
    for kernel, speed in (("standing", 0), ("moving", None)):
        for size in (50, 200, 1000):
            run, instance = Run(2), mr.examples.mixed(size, 2 + size // 100, client_speed=speed)
            one = Search(instance, run, objective="sum", service="meet", seed=0, max_iterations=None)
            one.go(1)
            row(kernel, size, f"{one.evaluated / run.elapsed / 1e6:.1f}")


def main() -> None:
    parser, parts = arguments(__doc__), ["large", "rates", *SETS, "peer"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--ortools", metavar="PYTHON", help="the Python of an environment that has ortools")
    given, sets = parser.parse_args(), defaultdict(list)
    for speed in (0, 1):
        mr.solve(mr.examples.mixed(5, client_speed=speed), method="search", max_iterations=1)
    for part in (large, rates):
        if part.__name__ in given.only:
            part()
    for case in cases(given.data):
        sets[set_of(case)].append(case)
    for name in (name for name in SETS if name in given.only):
        against_records(name, sets[name])
    if given.ortools and "peer" in given.only:
        header("10 s, gap %", "ours", "OR-Tools")
        for case in (case for case in cases(given.data) if case.name in PEER_SAMPLE):
            row(
                case.name,
                f"{search(case, 10, 0, until_reached=True)[0]:.2f}",
                f"{by_ortools(given.ortools, case, 10):.2f}",
            )


if __name__ == "__main__":
    main()
