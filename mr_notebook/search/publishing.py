"""Hand a search's plans to the run."""

from dataclasses import dataclass

from mr_notebook.checking.evaluate import evaluate
from mr_notebook.model.errors import NoPlanError
from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import Plan
from mr_notebook.model.run import Run
from mr_notebook.model.scheduling import Visits, place_visits, timed_plan


@dataclass
class Publisher:
    """Times visits on the instance itself and has `evaluate` judge them, before the run sees them."""

    instance: Instance
    run: Run
    objective: str
    service: str
    _known: Plan | None = None

    def offer(self, visits: Visits, *, only_value: bool = False) -> None:
        """Offer a plan, which may leave clients out."""
        try:
            plan = timed_plan(self.instance, visits, self.objective, self.service)
        except NoPlanError:  # the standing engine's best so far may still use a missing way
            return
        value = evaluate(self.instance, plan, partial=True).value
        if len(plan.handovers) < len(self.instance.clients):
            if not only_value:
                self.run.offer_partial(plan)
        elif only_value:
            self.run.report("search", value=value)
        else:
            self.run.offer(plan, value, "search")
            self._known = plan if self.run.plan is plan else self._known

    def news(self) -> Visits | None:
        """A best plan from elsewhere, once: a warm start, or one that the bound's work came across."""
        if (plan := self.run.plan) is None or plan is self._known:
            return None
        self._known = plan
        return place_visits(self.instance, plan)
