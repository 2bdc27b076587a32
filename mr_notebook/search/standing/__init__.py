"""The search for clients who stand still, where a plan is just an order of jobs for each van."""

from mr_notebook.search.standing.engine import StandingEngine, warm_standing
from mr_notebook.search.standing.problem import SUPPORT, StandingProblem, suits

__all__ = ["SUPPORT", "StandingEngine", "StandingProblem", "suits", "warm_standing"]
