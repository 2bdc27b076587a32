"""What the stages draw from, and what each of them must provide."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from mr_notebook.figures.atlas import Atlas
from mr_notebook.figures.formulas import Block, Code
from mr_notebook.figures.panels import Panel
from mr_notebook.model.errors import InputError, listed, shown
from mr_notebook.model.result import Result


@dataclass(frozen=True)
class Story:
    """An instance's map, a result, the paper's trace, and a result under the other service."""

    atlas: Atlas
    result: Result | None = None
    trace: Any = None
    other: Result | None = None


@dataclass(frozen=True)
class Option:
    """A choice that a stage offers, as {value: label}. The first is the default."""

    label: str
    choices: Mapping[Any, str]
    in_report: bool = False


@dataclass(frozen=True)
class Scene:
    """One step of a stage. All its text is plain.

    Attributes
    ----------
    motion : the tracks of those who move over the map
    formulas, code : the mathematics of this step, and the pseudocode with its running line
    details : what to show when the reader selects something, by its key
    substeps : a sequence inside this step, such as an oracle's; substep 0 is this scene itself
    """

    label: str
    caption: str
    panels: list[Panel]
    motion: Any = None
    formulas: Sequence[Block] = ()
    code: Code | None = None
    details: Mapping[str, Block] = field(default_factory=dict)
    substeps: Sequence["Scene"] = ()


class Stage(ABC):
    """Draws from records, and never solves. To add one, subclass this and list it in `stages`."""

    name: ClassVar[str]
    title: ClassVar[str]

    def __init__(self, story: Story) -> None:
        self.story, self.atlas, self.trace = story, story.atlas, story.trace

    @classmethod
    @abstractmethod
    def suits(cls, story: Story) -> bool:
        """Whether the story has what this stage draws."""

    @property
    def steps(self) -> int:
        return 1

    @property
    def first_step(self) -> int:
        """The step to open at."""
        return self.steps - 1

    @property
    def options(self) -> dict[str, Option]:
        return {}

    @abstractmethod
    def scene(self, step: int, **options: Any) -> Scene:
        """Draw a step."""

    def checked(self, options: Mapping[str, Any]) -> Mapping[str, Any]:
        """``options``, if this stage offers them."""
        for name, value in options.items():
            if name not in self.options:
                raise InputError(
                    f"Stage {self.name} has no option {name}; it has {listed(self.options) or 'none'}."
                )
            if value not in list(self.options[name].choices):
                raise InputError(
                    f"{name} is {shown(value)}; choose from {listed(self.options[name].choices)}."
                )
        return options
