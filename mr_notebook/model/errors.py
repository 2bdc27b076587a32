"""Our errors. Each message names the item, the value and the fix."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mr_notebook.model.plan import Plan


class MRError(ValueError):
    """Base of every error that mr_notebook raises on purpose."""


class InputError(MRError):
    """An instance, a file or a setting that cannot be used as given."""


class NoPlanError(MRError):
    """No plan serves every client within the constraints and the connections, or none was found.

    Attributes
    ----------
    plan : the best plan found for some of the clients, or None
    left_out : for each client that it leaves out, by id, the rule that blocks it
    proved : whether it is proved that no plan exists; otherwise only none was found
    """

    def __init__(
        self,
        *message: object,
        plan: "Plan | None" = None,
        left_out: Mapping[str, str] | None = None,
        proved: bool = False,
    ) -> None:
        super().__init__(*message)
        self.plan = plan
        self.left_out = dict(left_out or {})
        self.proved = proved


class ImpossibleError(InputError, NoPlanError):
    """An instance that plainly has no plan, and is refused when it is made."""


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


class ContradictionWarning(MRWarning):
    """A proof disagreed with a valid plan. That is a bug in this package, or in an oracle of your own."""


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
