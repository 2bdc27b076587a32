"""The paper's algorithms: time by stage, and the oracles side by side."""

import time

import numpy as np

import mr_notebook as mr
from benchmarks.common import arguments, header, mean, peak_megabytes, row
from mr_notebook import paper
from tests.paper.npcst import broken_promise, random_problem


def stages(name: str, instance: mr.Instance, objective: str = "sum") -> None:
    result = mr.solve(instance, method="paper", objective=objective)
    peak, total = peak_megabytes(), sum(seconds for _, seconds in result.trace.seconds)
    shares = ", ".join(f"{stage} {seconds / total:.0%}" for stage, seconds in result.trace.seconds)
    row(
        name,
        f"{result.seconds:.1f}",
        f"{peak:.0f}",
        f"{result.value:,.0f}",
        f"{result.lower_bound:,.0f}",
        shares,
    )


def scattered(size: int, seed: int) -> paper.NPCST:
    rng = np.random.default_rng(seed)
    metric = paper.Metric.from_points(rng.uniform(0, 100, (size, 2)))
    return paper.NPCST(
        metric, root=0, budget=100, radii=rng.uniform(2, 5, size), profits=rng.uniform(1, 9, size)
    )


def oracles() -> None:
    header(
        "oracle",
        "promises broken in 200",
        "profit / optimum",
        "at true radii",
        "σ used / promised",
        "φ used / promised",
        "s at 18 places",
        "most s at 50",
        "s to prepare",
    )
    small, large = ([scattered(size, seed) for seed in range(5)] for size in (18, 50))
    optima = np.array([paper.call_oracle("exact", problem).profit for problem in small])
    for name in paper.ORACLE_NAMES:
        edge_cases = (random_problem(seed, euclidean=name.startswith("plane") or None) for seed in range(200))
        broken = sum(
            bool(broken_promise(problem, paper.call_oracle(name, problem))) for problem in edge_cases
        )
        answers = [paper.call_oracle(name, problem) for problem in small]
        first, again = (
            [paper.call_oracle(name, p, time_limit=5).seconds for p in large] if name != "exact" else [np.nan]
            for _ in range(2)
        )
        row(
            name,
            broken,
            f"{mean([answer.profit for answer in answers] / optima):.2f}",
            f"{mean([answer.problem.profit_of(answer.walk) for answer in answers] / optima):.2f}",
            *(
                f"{mean(getattr(a.needed, factor) for a in answers):.1f} / "
                f"{mean(getattr(a.promised, factor) for a in answers):.1f}"
                for factor in ("sigma", "phi")
            ),
            f"{mean(answer.seconds for answer in answers):.2f}",
            f"{max(again):.2f}",
            f"{max(0, mean(first) - mean(again)):.2f}",
        )


def main() -> None:
    data, began = arguments(__doc__).parse_args().data, time.perf_counter()
    header("run", "seconds", "peak MB", "value", "bound", "share of time")
    stages("berlin52", mr.load(data / "benchmarks/tsplib/berlin52.tsp", repairmen=3, client_speed=0.2))
    stages("mixed-200", mr.load(data / "cases/mixed-200.json"))
    for speed in (0, 0.01, None):
        stages(
            f"Max-MR, 1,000 places, client speed {speed}",
            mr.examples.mixed(830, 4, client_speed=speed),
            "max",
        )
    oracles()
    print(f"\n{time.perf_counter() - began:.0f} s in all")


if __name__ == "__main__":
    main()
