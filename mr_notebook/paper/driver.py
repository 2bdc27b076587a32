"""The paper's algorithms from end to end, with every stage recorded."""

import time
from dataclasses import replace
from importlib import import_module
from typing import Any

from mr_notebook.checking.conclusion import conclude
from mr_notebook.model.certificate import Certificate
from mr_notebook.model.instance import Instance
from mr_notebook.model.result import Result
from mr_notebook.model.run import Run
from mr_notebook.paper.cleanup import three_plans
from mr_notebook.paper.guarantee import max_guarantee, sum_guarantee
from mr_notebook.paper.master import Generation, load_solver
from mr_notebook.paper.max_mr import guess_deadlines, max_timetable
from mr_notebook.paper.max_records import Guess, MaxTrace
from mr_notebook.paper.npcst import get_oracle
from mr_notebook.paper.recheck import verified_bound
from mr_notebook.paper.records import Iteration, SumTrace
from mr_notebook.paper.rounding import append_paths, paper_timetable, round_count
from mr_notebook.paper.stamps import time_stamps

_NATURAL_ENDINGS = ("converged", "exhausted", "stalled")


class _Clock:
    def __init__(self) -> None:
        self.laps: list[tuple[str, float]] = []
        self._last = time.perf_counter()

    def lap(self, stage: str) -> None:
        began = self._last
        self._last = time.perf_counter()
        self.laps.append((stage, self._last - began))


def solve_sum(
    instance: Instance, run: Run, *, service: str, seed: int, oracle: Any, randomised: bool, cap: int | None
) -> Result:
    """Sum-MR."""
    load_solver()
    run.discount(run.elapsed)  # all that came before was loading
    clock = _Clock()
    stamps = time_stamps(instance)
    clock.lap("stamps")
    generation = Generation(stamps, oracle, run, seed)
    run.certify(Certificate("earliest", instance.tables.simple_bound("sum")), "bound")
    iterations: list[Iteration] = []
    try:
        for iteration in generation.iterations(cap):
            iterations.append(iteration)
            run.report("column generation")
    except KeyboardInterrupt:
        run.stop("interrupted")
        iterations = iterations or [next(Generation(stamps, "auto", run).iterations(0))]
        iterations[-1] = replace(iterations[-1], ending="interrupted")
    clock.lap("LP and pricing")
    last = iterations[-1]
    _certify(run, generation, last)
    clock.lap("certificate")
    trace = rounded(tuple(iterations), service, randomised=randomised, seed=seed)
    clock.lap("rounds and plan")
    trace = replace(trace, seconds=tuple(clock.laps))
    bound = _offer(run, trace)
    guarantee, notes = sum_guarantee(trace, generation.oracle, generation.factors, bound)
    notes += filter(None, [generation.oracle.note])
    if last.mu > 1 and last.value <= instance.tables.weight @ stamps.earliest * (1 + 1e-6):
        notes.append(
            f"At a stretch of {last.mu:.3g} the LP is trivial: it serves everyone at the earliest possible "
            "time. For an LP worth looking at, with no guarantee, set stretch to 1 or 2."
        )
    stopped = "finished" if last.ending in _NATURAL_ENDINGS else str(last.ending)
    return _result(
        run, trace, stopped, seed=seed, oracle=generation.oracle.name, guarantee=guarantee, notes=notes
    )


def rounded(iterations: tuple[Iteration, ...], service: str, *, randomised: bool, seed: int) -> SumTrace:
    """The stages after the LP."""
    last = iterations[-1]
    rounds = tuple(append_paths(last, randomised=randomised, seed=seed))
    timetable = paper_timetable(last, rounds)
    plans = three_plans(last.stamps.metric.instance, timetable, service=service)
    return SumTrace(
        last.stamps, iterations, rounds, randomised, round_count(last.omega, None), timetable, plans, ()
    )


def _certify(run: Run, generation: Generation, last: Iteration) -> None:
    """Offer the best bound of column generation, as far as `check` can prove it again."""
    if generation.proof is None:
        return
    prices, limits = generation.proof
    exact = generation.oracle.name == "exact"
    bound = verified_bound(generation.questions, prices, limits, exact)
    details = {"cover_prices": prices, "limits": limits, "exact": exact}
    run.certify(Certificate("stamps", bound, last.client_prices.tolist(), details), "bound")


def solve_max(
    instance: Instance, run: Run, *, service: str, seed: int, oracle: Any, cap: int | None
) -> Result:
    """Max-MR. It goes on until one guess has succeeded, whatever the limits."""
    get_oracle(oracle)
    import_module("scipy.optimize")  # for the matching
    run.discount(run.elapsed)  # all that came before was loading
    clock = _Clock()
    deadlines = guess_deadlines(instance, service=service)
    guesses: list[Guess] = []
    stopped = "finished"
    run.certify(Certificate("earliest", instance.tables.simple_bound("max")), "bound")
    try:
        for guess in deadlines:
            guesses.append(guess)
            if not guess.succeeded:
                run.certify(Certificate("guess", guess.deadline, (), {"spacing": guess.spacing}), "bound")
            reason = run.stopped or ("iteration_limit" if cap is not None and len(guesses) >= cap else None)
            if reason and any(earlier.succeeded for earlier in guesses):
                stopped = reason
                break
    except KeyboardInterrupt:
        stopped = "interrupted"
        if not any(earlier.succeeded for earlier in guesses):
            guesses.append(
                next(guess for guess in guess_deadlines(instance, service=service) if guess.succeeded)
            )
    clock.lap("guesses")
    chosen = min((guess for guess in guesses if guess.succeeded), key=lambda guess: guess.deadline)
    timetable = max_timetable(chosen, service=service)
    plans = three_plans(instance, timetable)
    clock.lap("plan")
    trace = MaxTrace(chosen.metric, tuple(guesses), chosen, timetable, plans, tuple(clock.laps))
    guarantee, notes = max_guarantee(trace, _offer(run, trace))
    return _result(run, trace, stopped, seed=seed, guarantee=guarantee, notes=notes)


def _offer(run: Run, trace: SumTrace | MaxTrace) -> float:
    """Give the run its plan, and return the certified bound that stands beside it."""
    run.offer(trace.plan, trace.plans[-1].value, "improved plan")
    return run.certificate.bound if run.certificate else 0.0


def _result(run: Run, trace: SumTrace | MaxTrace, stopped: str, **fields: Any) -> Result:
    plan = trace.plan
    result = conclude(
        trace.metric.instance, run, plan.objective, plan.service, method="paper", trace=trace, **fields
    )
    # The algorithm does not look at the gap, nor at the clock once its LP or its guesses have ended.
    return replace(result, stopped=stopped)
