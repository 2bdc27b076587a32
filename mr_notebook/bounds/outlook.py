"""What more time is likely to do to a gap, judged from what the second half of the run did."""

from collections.abc import Sequence

from mr_notebook.model.run import Progress

WIDE_GAP = 0.02
STALLED = 0.05
"""A run that closed less than this share of its gap in its second half has stalled."""
REPEATS = 0.6
"""The share of the last doubling's gain that the next doubling of the time is expected to bring."""


def outlook(history: Sequence[Progress], seconds: float) -> str | None:
    """A sentence for a run that ended on its time limit; None if its gap is narrow."""
    if not history or not 0 < history[-1].value < float("inf"):
        return None
    now = history[-1]
    gap = 1 - now.lower_bound / now.value
    if gap < WIDE_GAP:
        return None
    earlier = [step for step in history if step.seconds <= seconds / 2 and step.value < float("inf")]
    if not earlier:
        return "The run was too short to settle. More time is likely to improve both the plan and the bound."
    plan_gain = earlier[-1].value / now.value - 1
    bound_gain = (now.lower_bound - earlier[-1].lower_bound) / now.value
    past = (
        f"In the second half of the run the plan improved by {plan_gain:.1%} "
        f"and the lower bound rose by {bound_gain:.1%} of its value."
    )
    if plan_gain + bound_gain < STALLED * gap:
        return f"{past} More time is unlikely to narrow the gap much."
    expected = max(gap / 2, gap - REPEATS * (plan_gain + bound_gain))
    source = "a better plan" if plan_gain > bound_gain else "a better bound"
    return (
        f"{past} Twice the time may bring the gap from {gap:.1%} to about {expected:.1%}, mostly by {source}."
    )
