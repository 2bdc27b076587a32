"""The tutorials' exercises. A wrong attempt gets a hint, and never the answer."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from mr_notebook import paper
from mr_notebook.examples.generated import hamlet
from mr_notebook.model import checks
from mr_notebook.model.errors import shown
from mr_notebook.model.plan import Plan
from mr_notebook.model.result import Result

_UNTRIED = "Put your answer in place of the three dots, and run this cell again."
_NO_FUNCTION = "Give a function, without calling it."


@dataclass(frozen=True, repr=False)
class Feedback:
    """It is true if the attempt was right."""

    hint: str | None

    def __bool__(self) -> bool:
        return self.hint is None

    def __repr__(self) -> str:
        return "Right." if self else self.hint if self.hint == _UNTRIED else f"Not yet. {self.hint}"


def check_answer(exercise: str, attempt: Any, *given: Any) -> Feedback:
    """Judge an attempt at an exercise such as "3a". ``given`` is what the tutorial's cell passes with it."""
    judge = _EXERCISES[checks.choice(exercise, "exercise", tuple(_EXERCISES))]
    return Feedback(_UNTRIED if attempt is ... else judge(attempt, *given))


@dataclass(frozen=True)
class _Number:
    """A numerical answer, with hints of their own for the likely ``slips``."""

    truth: float
    hint: str
    slips: Mapping[float, str] = field(default_factory=dict)
    tolerance: float = 0.01

    def __call__(self, attempt: Any) -> str | None:
        if not isinstance(attempt, Real):
            return f"The answer is a number, and this is {shown(attempt)}."
        for value, hint in {self.truth: None, **self.slips}.items():
            if abs(float(attempt) - value) <= self.tolerance:
                return hint
        return self.hint


def _value_from_prices(function: Callable[..., Any]) -> str | None:
    if not callable(function):
        return _NO_FUNCTION
    for step in paper.generate_columns(paper.time_stamps(hamlet()), "exact"):
        if (value := function(step.client_prices, step.walk_prices)) is ...:
            return _UNTRIED
        if not isinstance(value, Real) or not math.isclose(value, step.value, rel_tol=1e-6):
            return (
                f"At iteration {step.number} of the hamlet you get {shown(value)}, and the LP has "
                f"{step.value:.5g}. Look at the dual's objective."
            )
    return None


def _greedy_pick(function: Callable[..., Any]) -> str | None:
    if not callable(function):
        return _NO_FUNCTION
    walks = [{"Ada", "Ben", "Cleo"}, {"Cleo", "Dev"}, {"Eve"}]
    for waiting, best in (({"Ada", "Ben", "Dev"}, 0), ({"Cleo", "Dev", "Eve"}, 1), ({"Eve"}, 2)):
        if (pick := function([set(walk) for walk in walks], set(waiting))) is ...:
            return _UNTRIED
        if pick != walks[best]:
            return (
                f"Of the walks {[sorted(walk) for walk in walks]}, with {sorted(waiting)} waiting, you pick "
                f"{shown(pick)}. Return the walk itself, and count only clients who still wait."
            )
    return None


def _centres(attempt: Any) -> str | None:
    if not isinstance(attempt, str) or len(attempt) != 4:
        return 'Give four letters, such as "aacd": the centres of a, b, c and d.'
    wrong = [node for node, own, true in zip("abcd", attempt, "bccd", strict=True) if own != true]
    return (
        f"Look at {wrong[0]} again: it joins the first in the order within R, near or not." if wrong else None
    )


def _forgery(attempt: Any, honest: Result) -> str | None:
    if not isinstance(attempt, Result) or attempt.plan != honest.plan:
        return "Give a Result with the same plan: dataclasses.replace copies one and changes some fields."
    return None if attempt.gap == 0 else f"It still admits to a gap of {attempt.gap:.0%}."


def _reversed_routes(attempt: Any, result: Result) -> str | None:
    if not isinstance(attempt, Plan):
        return "Give a Plan: mr.load_plan(table, instance) makes one."
    driven = {route.repairman: [stop.place for stop in route.stops] for route in attempt.routes}
    for route in result.plan.routes:
        # A stop that serves nobody any more is left out.
        backwards = iter([stop.place for stop in reversed(route.stops)])
        if not all(place in backwards for place in driven.get(route.repairman, ())):
            return f"{route.repairman} does not drive its stops in the opposite order."
    return None


def _trap(attempt: Any, oracle: Any) -> str | None:
    if not isinstance(attempt, paper.NPCST):
        return "Give a paper.NPCST."
    earned, best = (paper.call_oracle(own, attempt.replace(shape="walk")).profit for own in (oracle, "exact"))
    if 3 * earned < best:
        return None
    return f"The oracle earns {earned:g} of {best:g}. Lure it the wrong way with something small and near."


def _saving(attempt: Any, table: Any) -> str | None:
    best = table[table["service"] == "meet"].groupby("client speed")["value"].min()
    hint = "Divide the best value at that speed by the best at speed 0. Give the share saved, such as 0.5."
    return _Number(1 - best[0.2] / best[0.0], hint, tolerance=0.03)(attempt)


def _sixth_locker(attempt: Any, results: Mapping[int, Result]) -> str | None:
    saved = (results[5].value - results[6].value) / len(results[5].instance.clients)
    hint = "Take the difference of two totals, share it among the customers, and turn minutes into seconds."
    return _Number(60 * saved, hint, tolerance=0.6)(attempt)


_EXERCISES: dict[str, Callable[..., str | None]] = {
    "1": _Number(
        8,
        "At the best spot they arrive together. When does each get to x?",
        {5: "That is best when they are equally fast.", 2: "That is how far Ada walks."},
    ),
    "2": _Number(
        24 / (math.sqrt(82) + 4),
        "Compare what going west first costs the other four with what it saves the one.",
        {2: "2 is enough, but so is a little less."},
        0.05,
    ),
    "3a": _Number(
        29,
        "Find Cleo's new earliest service, and then what each walk saves from 36.",
        {26: "Cleo can no longer be served at 7.", 30: "The van can drive on to Cleo's by time 12."},
    ),
    "3b": _Number(
        -4,
        "Take β, less the θ of each client that the walk covers.",
        {4: "Mind the sign: a walk that helps has a negative reduced cost.", 1: "It covers two clients."},
    ),
    "3c": _value_from_prices,
    "4a": _Number(
        2.5,
        "Add up each client's chance of being served.",
        {3: "That is F. Ada is missed if both vans draw their other walk."},
    ),
    "4b": _greedy_pick,
    "4c": _Number(
        24,
        "Put g = 2 in the formula. The share that slips changes too.",
        {12: "The LP's value is only half of Σ t·y.", 120 / 7: "With two rounds, more than 1/16 slips."},
        0.1,
    ),
    "5a": _Number(
        7,
        "Try going west first, and east first. A walk pays for turning back.",
        {11: "That is the best tree. A walk pays for turning back.", 6: "There is more in one direction."},
    ),
    "5b": _centres,
    "6a": _Number(
        11,
        "List when each sweep starts, and when it passes the stop.",
        {10: "The van is not at the stop then.", 29: "An earlier sweep already finds her there."},
    ),
    "6b": _Number(
        10,
        "Count the pieces when B is just at the length of a spoke, and just above it.",
        {20: "That is for one van. Two can take a piece each."},
        0.15,
    ),
    "7": _forgery,
    "8": _reversed_routes,
    "9": _trap,
    "10": _saving,
    "11": _sixth_locker,
}
