"""What can be checked of a result's claim to be within some ratio of the optimum."""

from mr_notebook.model.features import IN_REACH, Support, in_words
from mr_notebook.model.result import ON_TRUST, Result

PAPER_MODEL = Support(frozenset({"weight", "meeting_places", "parked"}) | IN_REACH)

LEAST_RATIO = {"sum": 32.0, "max": 7.0}
"""The paper's analysis gives nothing smaller, whatever the oracle and the service."""


def false_guarantee(result: Result) -> str | None:
    """Why the paper's analysis cannot have given this result's guarantee; None if it can."""
    if result.guarantee is None:
        return None
    claim = f"The result claims the guarantee {result.guarantee:.6g}"
    if result.method != "paper":
        return f"{claim}, but only the method 'paper' has one."
    if not result.guarantee >= (least := LEAST_RATIO[result.objective]):
        return f"{claim}, but the paper's analysis never gives less than {least:g}."
    if outside := PAPER_MODEL.missing(result.instance):
        return f"{claim}, but the paper's model does not have {in_words(outside)}."
    return None


def unconfirmed_guarantee(result: Result, value: float, bound: float) -> str | None:
    """Why a guarantee is not confirmed. It is if the plan is within that ratio of the rechecked bound."""
    if result.guarantee is None or value <= result.guarantee * bound * (1 + 1e-6):
        return None
    declared = any(note.startswith(ON_TRUST) for note in result.notes)
    basis = "the ω that its oracle declares" if declared else "the run's LP, which is not saved"
    return (
        f"The guarantee of {result.guarantee:.6g} could not be confirmed: the plan is not within that ratio "
        f"of the bound. It rests on {basis}."
    )
