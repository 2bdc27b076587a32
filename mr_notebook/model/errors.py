"""Our errors. Each message names the item, the value and the fix."""

from collections.abc import Iterable


class MRError(ValueError):
    """Base of every error that mr_notebook raises on purpose."""


class InputError(MRError):
    """An instance, a file or a setting that cannot be used as given."""


class NoPlanError(MRError):
    """No plan was found. Only one-way or missing connections can cause this."""


class InfeasiblePlanError(MRError):
    """A plan that cannot be carried out; ``problems`` lists every reason."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [f"- {problem}" for problem in self.problems[:10]]
        if len(self.problems) > 10:
            lines.append(f"- and {len(self.problems) - 10} more")
        return "\n".join(["The plan is impossible:", *lines])


class MRWarning(UserWarning):
    """Input was used, but perhaps not as its author meant."""


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    if hasattr(value, "item") and getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    text = repr(value)
    return text if len(text) <= 70 else text[:67] + "..."


def listed(values: Iterable[object], most: int = 8) -> str:
    """The first few values, and how many were left out."""
    values = list(values)
    text = ", ".join(shown(value) for value in values[:most])
    return text if len(values) <= most else f"{text} and {len(values) - most} more"
