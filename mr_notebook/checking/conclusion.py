"""The end of every solve: a result whose plan has been replayed, or an error that says why there is none."""

import warnings
from typing import Any

from mr_notebook.checking.evaluate import evaluate
from mr_notebook.checking.no_plan import complete_or_explain
from mr_notebook.model.errors import ContradictionWarning
from mr_notebook.model.instance import Instance
from mr_notebook.model.result import Result
from mr_notebook.model.run import OPTIMAL_GAP, Run


def conclude(instance: Instance, run: Run, objective: str, service: str, **fields: Any) -> Result:
    """The result of a run. ``fields`` are those of `Result` that the run does not know, such as ``method``.

    ``stopped`` among them is used if the run was neither stopped nor proved optimal.
    """
    plan = run.plan or complete_or_explain(instance, run, objective, service)
    value = evaluate(instance, plan).value
    run.offer(plan, value, "search")
    bugs = [f"{what} This is a bug; please report it with the instance." for what in run.contradictions]
    for bug in bugs:
        warnings.warn(bug, ContradictionWarning, stacklevel=2)
    # The run has dropped any certificate that is above the plan by more than rounding.
    bound = min(run.certificate.bound, value) if run.certificate else 0.0
    ending = fields.pop("stopped", "iteration_limit")
    if bugs:
        fields["guarantee"] = None
    return Result(
        instance,
        plan,
        value=value,
        lower_bound=bound,
        stopped="optimal" if bound >= value * (1 - OPTIMAL_GAP) else run.stopped or ending,
        seconds=run.elapsed,
        history=tuple(run.history),
        certificate=run.certificate,
        notes=(*(f"Warning: {bug}" for bug in bugs), *fields.pop("notes", ()), *run.notes),
        **fields,
    )
