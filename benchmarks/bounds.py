"""The gaps that method "auto" proves, beside a compact MIP, and the validity of its bounds."""

import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import loky

import mr_notebook as mr
from benchmarks.common import Case, arguments, cases, header, mean, peak_megabytes, row
from benchmarks.compact_mip import compact_mip
from mr_notebook.model.run import OPTIMAL_GAP
from tests.bounds.truth import compare_with_optimum


def seconds_for(instance: mr.Instance) -> int:
    return 10 if len(instance.clients) <= 20 else 30 if len(instance.clients) <= 60 else 60


def proved(name: str, instance: mr.Instance, seconds: float, **settings: str) -> tuple[mr.Result, list[str]]:
    result = mr.solve(instance, time_limit=seconds, **settings)
    began = time.perf_counter()
    assert mr.check(instance, result), name
    earliest = 1 - instance.tables.simple_bound(result.objective) / result.value
    gap = "optimal" if result.gap <= OPTIMAL_GAP else f"{result.gap:.2%}"
    return result, [
        name,
        f"{result.seconds:.1f}",
        gap,
        f"{earliest:.0%}",
        f"{time.perf_counter() - began:.1f}",
    ]


def start_table(title: str, *more: str) -> None:
    header(title, "seconds", "gap", "earliest-service gap", "seconds to check", *more)


def baseline(result: mr.Result) -> str:
    """CBC's own plan against ours, and the gap that its bound leaves on our plan."""
    if len(result.instance.clients) > 60:
        return "too large"
    seconds, pool = seconds_for(result.instance), loky.ProcessPoolExecutor(1)
    ceiling = 2 * max(handover.time for handover in result.plan.handovers)
    try:
        value, bound = pool.submit(compact_mip, result.instance, result.service, ceiling, seconds).result(
            seconds + 10
        )
    except TimeoutError:
        return "no answer"
    finally:
        pool.shutdown(kill_workers=True)
    return f"gap {1 - bound / result.value:.1%}, plan {value / result.value - 1:+.0%}".replace(
        "+inf%", "none"
    )


def shaped(listed: list[Case], objective: str) -> list[Case]:
    return [
        c
        for c in listed
        if c.path.parent.name == "cases" and c.objective == objective and "tiny" not in c.name
    ]


def tiny(listed: list[Case]) -> None:
    own = [case for case in listed if "tiny" in case.name]
    results = [proved(c.name, c.load(), 10, objective=c.objective, service=c.service)[0] for c in own]
    good = sum(
        r.stopped == "optimal" and abs(r.value - c.value) < 1e-5 for r, c in zip(results, own, strict=True)
    )
    print(
        f"\ntiny: {good} of {len(own)} proved optimal, the slowest in {max(r.seconds for r in results):.2f} s"
    )


def sums(listed: list[Case]) -> None:
    start_table("sum", "compact MIP")
    tours = [c for c in listed if c.path.suffix == ".tsp" and len(c.load().places) <= 60]
    for case in shaped(listed, "sum") + tours:
        result, cells = proved(case.name, case.load(), seconds_for(case.load()), service=case.service)
        assert result.lower_bound <= case.reached_at, case.name
        row(*cells, baseline(result))


def fresh(listed: list[Case]) -> None:
    start_table("fresh instances")
    for case in shaped(listed, "sum"):
        like = case.load()
        instance = getattr(mr.examples, case.name.split("-")[0])(
            len(like.clients), len(like.repairmen), seed=1
        )
        row(*proved(case.name, instance, seconds_for(instance), service=case.service)[1])


def large(_: list[Case]) -> None:
    start_table("1,000 clients", "peak MB")
    for service in ("meet", "locker"):
        row(*proved(service, mr.examples.mixed(1000, 10), 60, service=service)[1], f"{peak_megabytes():.0f}")


def worst(listed: list[Case]) -> None:
    start_table("max")
    for case in shaped(listed, "max"):
        result, cells = proved(case.name, case.load(), 10, objective="max", service=case.service)
        assert result.lower_bound <= case.reached_at, case.name
        row(*cells)


def plans(listed: list[Case]) -> None:
    header("10 s", "auto over search, %")
    losses = []
    for case in shaped(listed, "sum")[2:] + [c for c in listed if c.name in ("ch150", "lin318")]:
        auto, search = (
            mr.solve(case.load(), service=case.service, method=m).value for m in ("auto", "search")
        )
        losses.append(100 * (auto / search - 1))
        row(case.name, f"{losses[-1]:+.2f}")
    row("mean", f"{mean(losses):+.2f}")


def records(listed: list[Case]) -> None:
    own = [case for case in listed if case.path.parent.name != "cases"]
    header("2 s", "bound below the record, %")
    for case in own:
        bound = mr.solve(case.load(), objective=case.objective, time_limit=2).lower_bound
        assert bound <= case.reached_at, case.name
        row(case.name, f"{100 * (1 - bound / case.value):.1f}")


def validity(_: list[Case]) -> None:
    kinds, faults = Counter(), []
    with ProcessPoolExecutor() as pool:
        for seed, (best, found) in enumerate(pool.map(compare_with_optimum, range(10_000), chunksize=50)):
            kinds.update(kind for kind, *_ in found)
            faults += [(seed, kind) for kind, *bounds in found if max(bounds) > best * (1 + 1e-12)]
    print(f"\n10,000 instances; certificates: {dict(kinds)}; above the optimum: {faults}")


def main() -> None:
    parts = {part.__name__: part for part in (validity, tiny, sums, fresh, large, worst, plans, records)}
    parser = arguments(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    given = parser.parse_args()
    for name in given.only:
        parts[name](list(cases(given.data)))


if __name__ == "__main__":
    main()
