"""Score a plan. This is the judge of every solver, and shares neither their tables nor their timing rule."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING

from mr_notebook.checking.replay import TOLERANCE, Replay, naming_problems
from mr_notebook.model import checks
from mr_notebook.model.errors import InfeasiblePlanError, InputError, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import OBJECTIVES, SERVICES, Plan

if TYPE_CHECKING:
    from mr_notebook.model.result import Result

__all__ = ["TOLERANCE", "Evaluation", "evaluate"]


@dataclass(frozen=True)
class Evaluation:
    """A possible plan's score: ``latencies`` by client id, and ``returns`` by repairman id if they count."""

    value: float
    objective: str
    service: str
    latencies: Mapping[str, float] = field(repr=False)
    returns: Mapping[str, float] = field(repr=False)

    def __float__(self) -> float:
        return self.value


def evaluate(
    instance: Instance,
    plan: "Plan | Result",
    *,
    objective: str | None = None,
    service: str | None = None,
    partial: bool = False,
) -> Evaluation:
    """Replay a plan, or a result's plan, and score it.

    ``objective`` and ``service`` default to the plan's own. With ``partial``, the plan may leave clients out,
    as that of a `NoPlanError` does, and only those served are scored.

    Raises
    ------
    InfeasiblePlanError
        Naming everything that makes the plan impossible.
    """
    plan = getattr(plan, "plan", plan)
    if not isinstance(instance, Instance) or not isinstance(plan, Plan):
        raise InputError(f"evaluate got {shown(instance)} and {shown(plan)}; give an Instance and a Plan.")
    objective = checks.choice(objective or plan.objective, "objective", OBJECTIVES)
    service = checks.choice(service or plan.service, "service", SERVICES)
    if problems := list(naming_problems(instance, plan, checks.flag(partial, "partial"))):
        raise InfeasiblePlanError(*problems)
    replay = Replay(instance, plan, service)
    if problems := [problem.text for problem in replay.problems()]:
        raise InfeasiblePlanError(*problems)

    clients = replay.clients
    # The replay has allowed a handover to be early by rounding alone.
    latencies = {one.client: max(0.0, one.time - clients[one.client].ready) for one in plan.handovers}
    returns = {route.repairman: replay.return_time(route) for route in plan.routes if instance.count_return}
    if objective == "sum":
        value = math.fsum(
            [*(clients[name].weight * wait for name, wait in latencies.items()), *returns.values()]
        )
    else:
        value = max([0.0, *latencies.values(), *returns.values()])
    return Evaluation(value, objective, service, MappingProxyType(latencies), MappingProxyType(returns))
