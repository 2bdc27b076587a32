"""Check a result again from its instance alone, without an LP solver."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

from mr_notebook.model.errors import InfeasiblePlanError, InputError, shown
from mr_notebook.model.evaluate import evaluate
from mr_notebook.model.instance import Instance
from mr_notebook.model.result import Result
from mr_notebook.model.run import OPTIMAL_GAP


@dataclass(frozen=True)
class Verdict:
    """What `check` found. It is true if there are no ``problems``.

    ``value`` is the replayed plan's and ``lower_bound`` the recomputed one; each is None if it failed.
    """

    value: float | None
    lower_bound: float | None
    problems: tuple[str, ...]

    def __bool__(self) -> bool:
        return not self.problems

    def __str__(self) -> str:
        if self.problems:
            more = [f"- and {len(self.problems) - 10} more"] * (len(self.problems) > 10)
            return "\n".join(["The check failed:", *(f"- {line}" for line in self.problems[:10]), *more])
        return f"The plan is valid with value {self.value:.10g}, and no plan beats {self.lower_bound:.10g}."


def check(instance: Instance, result: Result | str | PathLike[str]) -> Verdict:
    """Replay a result's plan, and compute its lower bound again from its certificate.

    Parameters
    ----------
    instance : Instance
        The instance that the result claims to solve.
    result : Result, str or Path
        The result, or its file.
    """
    stated: Mapping[str, Any] = {}
    if not isinstance(instance, Instance):
        raise InputError(f"check got {shown(instance)}; give an Instance and then a result.")
    if not isinstance(result, Result):
        from mr_notebook.io import files, json_files, json_text

        with files.naming(result):
            stated = json_text.parse(files.decode(files.read_bytes(result)))
            result = json_files.result_from_dict(stated, instance)
    problems: list[str] = []
    try:
        value: float | None = evaluate(instance, result.plan).value
    except InfeasiblePlanError as error:
        value = None
        problems += error.problems
    if value is not None and not math.isclose(value, result.value, rel_tol=1e-7):
        problems.append(f"The result claims the value {result.value:.10g}, but its plan gives {value:.10g}.")
    bound = _bound(instance, result, problems)
    if (
        isinstance(gap := stated.get("gap"), int | float)
        and not result.gap - 1e-6 <= gap <= result.gap + 1e-6
    ):
        problems.append(
            f"The result claims the gap {shown(gap)}, but its value and bound give {result.gap:.6g}."
        )
    if result.stopped == "optimal" and result.gap > 2 * OPTIMAL_GAP:
        problems.append(f"The result claims to be optimal, but its gap is {result.gap:.6g}.")
    return Verdict(value, bound, tuple(problems))


def _bound(instance: Instance, result: Result, problems: list[str]) -> float | None:
    bound = instance.tables.simple_bound(result.objective)
    if result.certificate is not None and instance.clients:
        from mr_notebook.bounds.recompute import recompute

        try:
            proved = recompute(instance, result.certificate, result.objective, result.service)
        except InputError as error:
            problems.append(f"The certificate is damaged. {error}")
            return None
        if not result.certificate.bound <= max(bound, proved) * (1 + 1e-7):
            problems.append(
                f"The certificate claims {result.certificate.bound:.10g}, but proves {proved:.10g}."
            )
        bound = max(bound, proved)
    if result.lower_bound > bound * (1 + 1e-7):
        basis = "its certificate proves" if result.certificate else "without a certificate we can prove"
        problems.append(
            f"The result claims the lower bound {result.lower_bound:.10g}, but {basis} only {bound:.10g}."
        )
    return min(bound, result.value)
