"""A widget that shows stages. It holds the reader's place, and never solves."""

import threading
from functools import cache
from typing import Any

import anywidget
import ipywidgets
import traitlets

from mr_notebook.figures import stages
from mr_notebook.figures.plain import story_of
from mr_notebook.figures.plan_stage import Accounts, PlanStage
from mr_notebook.figures.report import VIEWER_SCRIPTS, asset, plotly_source
from mr_notebook.figures.story import Stage, Story
from mr_notebook.model import checks
from mr_notebook.model.errors import InputError, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.result import Result


@cache
def _library() -> ipywidgets.Text:
    return ipywidgets.Text(plotly_source())


def _script() -> str:
    from importlib.resources import files

    own = [
        files("mr_notebook.widgets").joinpath("static", name).read_text("utf-8")
        for name in ("workbench.js", "widget.js")
    ]
    return "\n".join([asset(*VIEWER_SCRIPTS), *own])


class StageView(anywidget.AnyWidget):
    """One stage of a result as a widget of its own, or all of them if no stage is named.

    Attributes
    ----------
    stage : str
        The stage on show; see `mr_notebook.figures.draw` for the names.
    step : int
        The slider's position, from 0.
    options : dict
        The stage's choices, such as ``{"stamp": 2}``.
    selection : str or None
        The id of the client that is lit up.
    """

    _esm, _css = _script(), asset("viewer.css")

    stage = traitlets.Unicode("instance").tag(sync=True)
    step = traitlets.Int(0).tag(sync=True)
    options = traitlets.Dict().tag(sync=True)
    selection = traitlets.Unicode(None, allow_none=True).tag(sync=True)

    _library = traitlets.Unicode().tag(sync=True)
    _look = traitlets.Unicode(stages.to_json(stages.LOOK)).tag(sync=True)
    _setting = traitlets.Unicode().tag(sync=True)
    _view = traitlets.Unicode().tag(sync=True)
    _account = traitlets.Unicode().tag(sync=True)

    def __init__(
        self, subject: Instance | Result, stage: str | None = None, *, tiles: bool | str = False
    ) -> None:
        story = story_of(subject, tiles)
        found = stages.stages_of(story)
        found = found if stage is None else {stage: stages.pick(found, stage)}
        # Solving threads and the page's messages both lead here.
        self._lock, self._stages, self._quiet = threading.RLock(), dict[str, Stage](), False
        self._drawn: tuple[Any, ...] = ()
        self._accounts: Accounts | None = None
        if _library().comm is None:  # someone closed every widget
            _library.cache_clear()
        super().__init__(_library=_library().model_id, layout={"width": "100%"})
        self._tell(found, stage or ("plan" if story.result else "instance"))

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} at stage {self.stage!r}; where widgets cannot run, use "
            "result.to_html(path)>"
        )

    def _tell(self, found: dict[str, Stage], stage: str, *, keep_step: bool = False) -> None:
        """Show new stages."""
        with self._lock:
            self._stages = found
            self._open(stage, keep_step=keep_step and stage == self.stage)

    def _open(self, stage: str, *, keep_step: bool = False) -> None:
        with self._lock, self.hold_sync():
            own, self._quiet = self._stages[stage], True
            try:
                self.stage = stage
                offered = {name: list(option.choices) for name, option in own.options.items() if keep_step}
                self.options = {
                    name: value for name, value in self.options.items() if value in offered.get(name, ())
                }
                self.step = min(self.step, own.steps - 1) if keep_step else own.first_step
                if self.selection not in self._client_ids():
                    self.selection = None
            finally:
                self._quiet = False
            self._draw()

    def _story(self) -> Story:
        return self._stages.get(self.stage, next(iter(self._stages.values()))).story

    def _client_ids(self) -> list[str]:
        return [client.id for client in self._story().atlas.instance.clients]

    @traitlets.validate("stage")
    def _known_stage(self, proposal: Any) -> str:
        return stages.pick(self._stages, proposal.value).name

    @traitlets.validate("step")
    def _step_within(self, proposal: Any) -> int:
        count = self._stages[self.stage].steps
        return max(0, min(proposal.value + count * (proposal.value < 0), count - 1))

    @traitlets.validate("options")
    def _offered(self, proposal: Any) -> Any:
        return self._stages[self.stage].checked(proposal.value)

    @traitlets.validate("selection")
    def _known_client(self, proposal: Any) -> str | None:
        if proposal.value is not None and proposal.value not in (ids := self._client_ids()):
            hint = checks.suggestion(proposal.value, ids)
            raise InputError(f"selection is {shown(proposal.value)}; give a client's id, or None.{hint}")
        return proposal.value

    @traitlets.observe("stage", "step", "options", "selection")
    def _moved(self, change: Any) -> None:
        with self._lock:
            if self._quiet:
                return
            if change.name == "stage":
                self._open(change.new)
            else:
                self._draw()

    def _draw(self) -> None:
        own = self._stages[self.stage]
        # The page moves a plan's people itself, so its steps need no new scene.
        key = (own.story.atlas, own, dict(self.options), None if isinstance(own, PlanStage) else self.step)
        with self.hold_sync():
            if key[:1] != self._drawn[:1]:
                self._setting = stages.to_json(
                    {"clients": self._client_ids(), "backdrop": own.story.atlas.backdrop}
                )
            if key != self._drawn or self._outlines() != self._shown_outlines:
                self._shown_outlines, scene = self._outlines(), own.scene(self.step, **self.options)
                place = {"stage": self.stage, "step": self.step, "options": self.options}
                self._view = stages.to_json({"stages": self._shown_outlines, **place, "scene": scene})
            self._drawn, self._account = key, self._told_account()

    _shown_outlines: Any = None

    def _outlines(self) -> list[dict[str, Any]]:
        return [stages.outline(stage) for stage in self._stages.values()]

    def _told_account(self) -> str:
        story, own = self._story(), self._stages[self.stage]
        if self.selection is None:
            return ""
        if story.result is None:
            return f"{self.selection} has not been planned for yet."
        plan = story.result.plan
        if isinstance(own, PlanStage):
            plan = own.plans[self.options.get("plan") or next(iter(own.plans))][1]
        if self._accounts is None or self._accounts.plan is not plan:
            self._accounts = Accounts(story.atlas, plan)
        return self._accounts.of(self._client_ids().index(self.selection))
