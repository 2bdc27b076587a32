"""The paper's algorithms from end to end, with every stage recorded."""

import time
from dataclasses import replace
from typing import Any

from mr_notebook.model.certificate import Certificate
from mr_notebook.model.evaluate import evaluate
from mr_notebook.model.instance import Instance
from mr_notebook.model.result import Result
from mr_notebook.model.run import Run
from mr_notebook.paper.cleanup import three_plans
from mr_notebook.paper.master import Generation
from mr_notebook.paper.max_mr import guess_deadlines, max_factor, max_timetable
from mr_notebook.paper.max_records import Guess, MaxTrace
from mr_notebook.paper.npcst import get_oracle
from mr_notebook.paper.recheck import verified_bound
from mr_notebook.paper.records import Iteration, PaperMetric, SumTrace
from mr_notebook.paper.rounding import append_paths, paper_timetable, round_count, rounding_factor
from mr_notebook.paper.stamps import time_stamps

_NATURAL_ENDINGS = ("converged", "exhausted", "stalled")


class _Clock:
    def __init__(self) -> None:
        self.laps: list[tuple[str, float]] = []
        self._last = time.perf_counter()

    def lap(self, stage: str) -> None:
        began, self._last = self._last, time.perf_counter()
        self.laps.append((stage, self._last - began))


def solve_sum(
    instance: Instance, run: Run, *, service: str, seed: int, oracle: Any, randomised: bool, cap: int | None
) -> Result:
    """Sum-MR."""
    clock, stamps = _Clock(), time_stamps(instance)
    clock.lap("stamps")
    generation, iterations = Generation(stamps, oracle, run), list[Iteration]()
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
    run.certify(_stamp_certificate(generation, last), "bound")
    clock.lap("certificate")
    trace = rounded(tuple(iterations), service, randomised=randomised, seed=seed)
    clock.lap("rounds and plan")
    trace = replace(trace, seconds=tuple(clock.laps))
    guarantee, notes = _sum_guarantee(trace, generation)
    if last.mu > 1 and last.value <= instance.tables.weight @ stamps.earliest * (1 + 1e-6):
        notes.append(
            f"At a stretch of {last.mu:.3g} the LP is trivial: it serves everyone at the earliest possible "
            "time. For an LP worth looking at, with no guarantee, set stretch to 1 or 2."
        )
    stopped = "finished" if last.ending in _NATURAL_ENDINGS else str(last.ending)
    return _result(run, trace, stopped, seed, generation.oracle.name, guarantee, notes)


def rounded(iterations: tuple[Iteration, ...], service: str, *, randomised: bool, seed: int) -> SumTrace:
    """The stages after the LP."""
    last = iterations[-1]
    rounds = tuple(append_paths(last, randomised=randomised, seed=seed))
    timetable = paper_timetable(last, rounds)
    plans = three_plans(last.stamps.metric.instance, timetable, service=service)
    return SumTrace(
        last.stamps, iterations, rounds, randomised, round_count(last.omega, None), timetable, plans, ()
    )


def _stamp_certificate(generation: Generation, last: Iteration) -> Certificate:
    simple = Certificate("earliest", last.stamps.metric.instance.tables.simple_bound("sum"))
    if generation.proof is None:
        return simple
    (prices, limits), exact = generation.proof, generation.oracle.name == "exact"
    bound = verified_bound(generation.questions, prices, limits, exact)
    details = {"cover_prices": prices, "limits": limits, "exact": exact}
    return (
        Certificate("stamps", bound, last.client_prices.tolist(), details) if bound > simple.bound else simple
    )


def _sum_guarantee(trace: SumTrace, generation: Generation) -> tuple[float | None, list[str]]:
    last = trace.iterations[-1]
    if trace.metric.departures:
        return None, [_outside_model(trace.metric)]
    # The proof needs the LP's value to be at most the optimum: a bound shows it, or else a user's promise.
    proved = last.value <= last.lower_bound * (1 + 1e-4)
    promised = last.ending == "converged" and not generation.oracle.built_in
    if not (proved or promised) or (last.mu > 1 and not generation.factors.proved):
        return None, ["No guarantee applies, since pricing did not prove that the LP was solved."]
    if not all(step.kept_promise for step in trace.rounds):
        return None, ["No guarantee applies, since a random round served fewer than its promise."]
    notes = (
        []
        if proved
        else [f"The guarantee rests on the factors that the oracle declares: {generation.factors}."]
    )
    return 2 * rounding_factor(last, trace.rounds_per_stamp) * (1 + 1e-4), notes


def solve_max(
    instance: Instance, run: Run, *, service: str, seed: int, oracle: Any, cap: int | None
) -> Result:
    """Max-MR. It goes on until one guess has succeeded, whatever the limits."""
    get_oracle(oracle)
    clock, guesses, stopped = _Clock(), list[Guess](), "finished"
    run.certify(Certificate("earliest", instance.tables.simple_bound("max")), "bound")
    try:
        for guess in guess_deadlines(instance, service=service):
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
    bound, notes, guarantee = run.latest.lower_bound, [], None
    if chosen.metric.departures:
        notes.append(_outside_model(chosen.metric))
    elif bound > 0 or chosen.deadline == 0:
        guarantee = max_factor(chosen, service) * (chosen.deadline / bound if bound else 1.0)
    if guarantee and len(set(instance.tables.speed) - {0.0}) > 1:
        notes.append("The repairmen's speeds differ, so the guarantee grows by the fastest over the slowest.")
    return _result(run, trace, stopped, seed, None, guarantee, notes)


def _outside_model(metric: PaperMetric) -> str:
    return f"No guarantee applies, since {' and '.join(metric.departures)}. The bound is still valid."


def _result(
    run: Run,
    trace: SumTrace | MaxTrace,
    stopped: str,
    seed: int,
    oracle: str | None,
    guarantee: float | None,
    notes: list[str],
) -> Result:
    instance = trace.metric.instance
    value = evaluate(instance, trace.plan).value
    run.offer(trace.plan, value, "final plan")
    return Result(
        instance,
        trace.plan,
        value=value,
        lower_bound=min(value, run.latest.lower_bound),
        method="paper",
        stopped=stopped,
        seconds=run.elapsed,
        seed=seed,
        oracle=oracle,
        guarantee=guarantee,
        history=tuple(run.history),
        certificate=run.certificate,
        notes=tuple(notes),
        trace=trace,
    )
