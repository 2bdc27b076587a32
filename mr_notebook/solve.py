"""Pick a method, run it, and hand back a checked result."""

import math
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

from mr_notebook.model import checks
from mr_notebook.model.certificate import Certificate
from mr_notebook.model.errors import InputError, NoPlanError, shown
from mr_notebook.model.evaluate import evaluate
from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import OBJECTIVES, SERVICES, Plan
from mr_notebook.model.result import Result
from mr_notebook.model.run import OPTIMAL_GAP, Progress, Run
from mr_notebook.model.visits import schedule, visits_of
from mr_notebook.progress import watched

METHODS = ("auto", "search", "paper")
DEFAULT_SECONDS = {"auto": 10.0, "search": 10.0, "paper": 45.0}
LEAST_SECONDS = 0.2
"""What the search gets even if loading its kernels used up the time."""


def solve(
    instance: Instance,
    *,
    objective: str = "sum",
    service: str = "meet",
    method: str = "auto",
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
    oracle: Any = "auto",
    stretch: float | None = None,
    randomised: bool = False,
    warm_start: Plan | Result | None = None,
    workers: int | None = None,
    callback: Callable[[Progress], object] | None = None,
    progress: bool = False,
    cancel: threading.Event | None = None,
) -> Result:
    """Find a plan, and a lower bound that says how good it is.

    An interrupt, like the time limit, returns the best plan so far.

    Parameters
    ----------
    instance : Instance
        What to solve.
    objective : str
        "sum" minimises the weighted total wait, and "max" the longest.
    service : str
        Under "meet" both are there together. Under "locker" the repairman may have left.
    method : str
        "auto" runs the search and the lower bound together, and ends once the plan is proved optimal.
        "search" gives all the time to the plan. "paper" runs the paper's algorithm and records each stage.
    time_limit : float, optional
        Seconds, not counting the first compilation. The default is 10, or 45 for "paper"; with
        ``max_iterations`` it is no limit.
    max_iterations : int, optional
        A cap on the search's iterations, or on the paper's rounds of pricing. A run that ends on it
        repeats exactly for a seed.
    seed : int
        Of every random choice.
    oracle : str or callable
        For "paper": "auto", "exact", "embedding", "cut-lp", "plane", or an oracle of your own.
    stretch : float, optional
        For "paper": hold the oracle to this stretch in place of its proved one, and claim no guarantee.
    randomised : bool
        For "paper": draw the Append-path rounds at random.
    warm_start : Plan or Result, optional
        For "auto" and "search": a plan to start from.
    workers : int, optional
        Threads to use. The default is all cores.
    callback : callable, optional
        Gets a `Progress` now and then, from any thread. Returning True ends the run.
    progress : bool
        Whether to show a progress bar.
    cancel : threading.Event, optional
        Setting it ends the run.

    Raises
    ------
    InputError
        If a setting is wrong, or the method cannot take this instance.
    NoPlanError
        If missing connections left no plan to be found in the time.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve got {shown(instance)}; give an Instance, such as one from mr.load(path).")
    job = _Job(
        instance,
        objective=checks.choice(objective, "objective", OBJECTIVES),
        service=checks.choice(service, "service", SERVICES),
        method=checks.choice(method, "method", METHODS),
        seed=checks.whole(seed, "seed"),
        cap=None if max_iterations is None else checks.whole(max_iterations, "max_iterations"),
        workers=cores() if workers is None else min(checks.whole(workers, "workers", least=1), 256),
    )
    randomised = checks.flag(randomised, "randomised")
    if time_limit is None:
        time_limit = DEFAULT_SECONDS[method] if max_iterations is None else math.inf
    time_limit = checks.seconds(time_limit, "time_limit")
    if not (callback is None or callable(callback)):
        raise InputError(f"callback is {shown(callback)}; give a function that takes a Progress.")
    if not (cancel is None or hasattr(cancel, "is_set")):
        raise InputError(f"cancel is {shown(cancel)}; give a threading.Event.")
    with watched(callback, time_limit, checks.flag(progress, "progress")) as watcher:
        run = Run(time_limit, callback=watcher, cancel=cancel)
        for_sum_mr = {"oracle": oracle != "auto", "stretch": stretch is not None, "randomised": randomised}
        if method != "paper":
            return _noting(job.by_search(run, warm_start), for_sum_mr)
        unused = {"warm_start": warm_start is not None, **(for_sum_mr if objective == "max" else {})}
        return _noting(job.by_paper(run, oracle, stretch, randomised), unused)


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _noting(result: Result, given: dict[str, bool]) -> Result:
    unused = [f"This run did not use the {name} setting." for name in given if given[name]]
    return replace(result, notes=(*result.notes, *unused)) if unused else result


@dataclass(frozen=True)
class _Job:
    instance: Instance
    objective: str
    service: str
    method: str
    seed: int
    cap: int | None
    workers: int

    def by_paper(self, run: Run, oracle: Any, stretch: float | None, randomised: bool) -> Result:
        from mr_notebook.paper import driver, npcst

        if stretch is not None:
            oracle = npcst.with_stretch(oracle, stretch)
        settings: dict[str, Any] = {
            "service": self.service,
            "seed": self.seed,
            "oracle": oracle,
            "cap": self.cap,
        }
        try:
            if self.objective == "max":
                return driver.solve_max(self.instance, run, **settings)
            return driver.solve_sum(self.instance, run, randomised=randomised, **settings)
        except NoPlanError:
            rescue = replace(self, method="search", cap=2000)
            found = rescue.by_search(Run(max(run.remaining, LEAST_SECONDS)), None)
            note = "The paper's plan needs a connection that is missing, so this plan is the search's."
            return replace(found, notes=(note,))

    def by_search(self, run: Run, warm_start: Plan | Result | None) -> Result:
        run.certify(Certificate("earliest", self.instance.tables.simple_bound(self.objective)), "bound")
        if not self.instance.clients:
            self._offer(run, Plan((), ()), "search")
        elif warm_start is not None:
            evaluate(self.instance, warm_start)
            self._offer(run, warm_start.plan if isinstance(warm_start, Result) else warm_start, "warm start")
        if run.plan is None or not run.stopped:
            try:
                self._search(run)
            except KeyboardInterrupt:
                if run.plan is None:
                    raise
                run.stop("interrupted")
        return self._result(run)

    def _offer(self, run: Run, plan: Plan, stage: str) -> None:
        plan = schedule(self.instance, visits_of(self.instance, plan), self.objective, self.service)
        run.offer(plan, evaluate(self.instance, plan).value, stage)

    def _search(self, run: Run) -> None:
        from mr_notebook.jit import compiling_time
        from mr_notebook.search.driver import Search

        search = Search(
            self.instance,
            run,
            objective=self.objective,
            service=self.service,
            seed=self.seed,
            max_iterations=self.cap,
        )

        def warm_up() -> None:
            search.warm_up()
            if self.method == "auto":
                from mr_notebook.bounds import ladder

                ladder.warm_up(self.instance, self.objective, self.service)

        def announce() -> None:
            if threading.current_thread() is threading.main_thread():  # or it would land in some other cell
                print(
                    "Compiling for this kind of problem, once on this machine.", file=sys.stderr, flush=True
                )
            run.report("compiling")

        run.discount(compiling_time(warm_up, announce))
        run.discount(max(0.0, run.elapsed - max(0.0, run.time_limit - LEAST_SECONDS)))
        if self.method == "search" or self.cap is not None:
            search.go(self.workers)
            if self.method == "auto" and not run.stopped:
                self._prove(run)
            return
        with ThreadPoolExecutor(1, "mr-bound") as thread:
            proving, finished = thread.submit(self._prove, run), threading.Event()
            proving.add_done_callback(lambda done: run.stop("failed") if done.exception() else finished.set())
            try:
                search.go(max(1, self.workers - 1), spare=finished if self.workers > 1 else None)
            finally:
                run.stop("interrupted")
        proving.result()

    def _prove(self, run: Run) -> None:
        from mr_notebook.bounds import ladder

        ladder.prove(
            self.instance, run, objective=self.objective, service=self.service, max_iterations=self.cap
        )

    def _result(self, run: Run) -> Result:
        if run.plan is None or run.certificate is None:
            raise NoPlanError(
                "No plan was found that serves every client without a missing connection. "
                "Allow more time, add a repairman, or fill the gaps in the distances."
            )
        value = evaluate(self.instance, run.plan).value
        bound = min(run.certificate.bound, value)
        return Result(
            self.instance,
            run.plan,
            value=value,
            lower_bound=bound,
            method=self.method,
            stopped="optimal" if bound >= value * (1 - OPTIMAL_GAP) else run.stopped or "iteration_limit",
            seconds=run.elapsed,
            seed=self.seed,
            history=tuple(run.history),
            certificate=run.certificate,
        )
