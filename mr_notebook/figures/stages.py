"""The stages in their order, and their scenes as the JSON that the viewer draws."""

import dataclasses
import json
import math
from typing import Any

import numpy as np

from mr_notebook.figures.compare_stage import CompareStage
from mr_notebook.figures.formulas import Block, Math
from mr_notebook.figures.instance_stage import InstanceStage
from mr_notebook.figures.lp_stages import DualsStage, LPStage
from mr_notebook.figures.max_stages import CoverStage, GuessesStage, LeadersStage
from mr_notebook.figures.oracle_stage import OracleStage
from mr_notebook.figures.panels import TEMPLATE
from mr_notebook.figures.plan_stage import PlanStage
from mr_notebook.figures.rounds_stage import RoundsStage
from mr_notebook.figures.story import Stage, Story
from mr_notebook.figures.style import DARK, GROUND, INK
from mr_notebook.model import checks
from mr_notebook.model.errors import InputError

STAGES: tuple[type[Stage], ...] = (
    InstanceStage,
    LPStage,
    DualsStage,
    OracleStage,
    RoundsStage,
    GuessesStage,
    LeadersStage,
    CoverStage,
    PlanStage,
    CompareStage,
)
NAMES = tuple(kind.name for kind in STAGES)
LOOK = {"template": TEMPLATE, "dark": DARK, "ink": INK, "ground": GROUND}


def stages_of(story: Story) -> dict[str, Stage]:
    """The stages that a story can show, by name."""
    return {kind.name: kind(story) for kind in STAGES if kind.suits(story)}


def pick(stages: dict[str, Stage], name: str) -> Stage:
    """A stage by name, or the reason why it is missing."""
    if checks.choice(name, "stage", NAMES) not in stages:
        raise InputError(
            f"There is no stage {name!r} here, only {', '.join(stages)}. The paper's stages need a result "
            'of method="paper" for their objective.'
        )
    return stages[name]


def outline(stage: Stage) -> dict[str, Any]:
    """What the viewer needs to build a stage's controls."""
    options = [
        {"name": name, "label": o.label, "choices": list(o.choices.items())}
        for name, o in stage.options.items()
    ]
    return {"name": stage.name, "title": stage.title, "steps": stage.steps, "options": options}


def to_json(data: Any) -> str:
    """Compact JSON, safe inside a script element."""
    return json.dumps(data, default=_plain, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _plain(value: Any) -> Any:
    if isinstance(value, Math):
        return {"markup": value.markup}
    if isinstance(value, Block):
        return {**vars(value), "rows": value.read()}
    if dataclasses.is_dataclass(value):
        return vars(value)
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size:
        finite = np.isfinite(value)
        # Eight figures place a point on the globe to a few centimetres.
        digits = 7 - math.floor(math.log10(np.abs(value[finite]).max(initial=0.0) or 1.0))
        value = value.round(digits) if abs(digits) < 20 else value
        return (value if finite.all() else np.where(finite, value, np.array(None))).tolist()
    return value.tolist()
