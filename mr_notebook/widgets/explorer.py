"""The Explorer: every stage, an editor, and solving in the background."""

from dataclasses import replace
from typing import Any

import traitlets

from mr_notebook import examples
from mr_notebook.figures.atlas import Atlas
from mr_notebook.figures.instance_stage import InstanceStage
from mr_notebook.figures.stages import NAMES, stages_of
from mr_notebook.figures.story import Story
from mr_notebook.io import json_files
from mr_notebook.model import checks
from mr_notebook.model.errors import InputError, MRError, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import OBJECTIVES, SERVICES
from mr_notebook.model.result import Result
from mr_notebook.paper.driver import rounded
from mr_notebook.paper.npcst import ORACLE_NAMES, get_oracle
from mr_notebook.paper.records import SumTrace
from mr_notebook.widgets import editing
from mr_notebook.widgets.solving import Solving, Update
from mr_notebook.widgets.uploads import read_upload
from mr_notebook.widgets.view import StageView

MOST_UNDOS = 100


class Explorer(StageView):
    """See every stage, change the instance, and solve again.

    Solving starts at once, in the background; `wait` blocks until it ends. Besides ``stage``, ``step``,
    ``options`` and ``selection``, the attributes below are traits to read, set and observe.

    Parameters
    ----------
    subject : Instance or Result, optional
        A result is shown as it is. The default is a small example.
    stage : str, optional
        The stage to open as soon as it exists. The default is the paper's rounds, or its tree cover.
    tiles : bool or str
        Whether maps fetch a background.
    **settings : Any
        First values of ``objective``, ``service``, ``oracle``, ``stretch``, ``randomised``, ``seed`` and
        ``time_limit``, which mean what they do to `solve`.

    Attributes
    ----------
    instance : Instance
        Edits replace it with a changed copy. Setting it starts a solve.
    result : Result or None
        The best plan so far, with the paper's run as its ``trace``.
    busy, status, error : bool, str, str
        Whether a solve is running, what it is doing, and what went wrong last.
    """

    instance = traitlets.Instance(Instance)
    result = traitlets.Instance(Result, allow_none=True)
    objective = traitlets.Enum(OBJECTIVES, "sum")
    service = traitlets.Enum(SERVICES, "meet")
    oracle = traitlets.Any("auto")
    stretch = traitlets.Float(None, allow_none=True, min=1)
    time_limit = traitlets.Float(10.0, min=0)
    randomised = traitlets.Bool(False).tag(sync=True)
    seed = traitlets.Int(0, min=0).tag(sync=True)
    busy = traitlets.Bool(False).tag(sync=True)
    status = traitlets.Unicode().tag(sync=True)
    error = traitlets.Unicode().tag(sync=True)

    _progress = traitlets.Float().tag(sync=True)
    _bench = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        subject: Instance | Result | None = None,
        *,
        stage: str | None = None,
        tiles: bool | str = False,
        **settings: Any,
    ) -> None:
        subject = examples.village() if subject is None else subject
        self._tiles, self._undo, self._inside = tiles, list[Instance](), True
        self._solving: Solving | None = None
        self._other: Result | None = None
        self._wanted: list[str] = []
        super().__init__(subject, tiles=tiles)
        self._atlas, self._solved = self._story().atlas, self._story()
        self.instance, self.result = self._atlas.instance, self._solved.result
        if self.result is not None:
            self.objective, self.service = self.result.objective, self.result.service
            self.oracle = self.result.oracle if self.result.oracle in ORACLE_NAMES else "auto"
            self.randomised = getattr(self.result.trace, "randomised", False)
            self.seed = self.result.seed or 0
        for name, value in settings.items():
            allowed = ("objective", "service", "oracle", "stretch", "randomised", "seed", "time_limit")
            try:
                setattr(self, checks.choice(name, "A setting of the Explorer", allowed), value)
            except traitlets.TraitError as error:
                raise InputError(str(error)) from None
        self._wanted = [checks.choice(stage, "stage", NAMES)] if stage else ["rounds", "cover", "plan"]
        self._inside = False
        self.on_msg(self._heard)
        self._refresh()
        if self.result is None:
            self.solve()

    def solve(self) -> None:
        """Solve the present instance in the background, ending any solve before it."""
        with self._lock:
            self.cancel()
            shared = {name: getattr(self, name) for name in ("objective", "service", "seed", "time_limit")}
            paper = {
                name: getattr(self, name)
                for name in ("oracle", "stretch", "randomised")
                if self.objective == "sum"
            }
            self._solving = Solving(self.instance, shared, paper, self._updated)
            self.busy, self.status, self.error, self._progress = True, "Starting…", "", 0.0
            self._solving.start()

    def cancel(self) -> None:
        """End the solve. The last good result stays."""
        with self._lock:
            if self._solving is not None and self.busy:
                self._solving.cancel.set()
                self.busy, self.status = False, "Cancelled."

    def wait(self, timeout: float | None = None) -> Result | None:
        """Block until the solve has ended, and return the result."""
        if (solving := self._solving) is not None:
            solving.join(timeout)
        return self.result

    def undo(self) -> None:
        """Take back the last change of the instance."""
        if self._undo:
            self._edit(self._undo.pop(), remember=False)

    def close(self) -> None:
        if getattr(self, "_solving", None) is not None:
            self.cancel()
        super().close()

    @traitlets.validate("oracle")
    def _known_oracle(self, proposal: Any) -> Any:
        get_oracle(proposal.value)
        return proposal.value

    @traitlets.observe(
        "instance", "result", "objective", "service", "oracle", "stretch", "randomised", "seed"
    )
    def _changed(self, change: Any) -> None:
        with self._lock:
            if self._inside:
                return
            if change.name == "instance":
                self._undo = [*self._undo[-MOST_UNDOS:], change.old]
            elif change.name == "result":
                self.cancel()
                self._other = None
                if change.new is not None:
                    self._set_quietly(
                        instance=change.new.instance,
                        objective=change.new.objective,
                        service=change.new.service,
                    )
            self._refresh(keep_step=change.name in ("randomised", "seed"))
            if change.name not in ("result", "randomised", "seed"):
                self.solve()

    @traitlets.observe("stage")
    def _chose_stage(self, change: Any) -> None:
        if not self._quiet:
            self._wanted = []  # the reader has chosen, so a finished solve must not move them

    def _set_quietly(self, **values: Any) -> None:
        self._inside = True
        try:
            for name, value in values.items():
                setattr(self, name, value)
        finally:
            self._inside = False

    def _updated(self, solving: Solving, update: Update) -> None:
        with self._lock:
            if solving is not self._solving or solving.cancel.is_set():
                return
            with self.hold_sync():
                if update.result is not None:
                    self._other = update.other
                    self._set_quietly(result=update.result)
                    self._refresh(
                        keep_step=update.result.trace is self._solved.trace or self.stage == "instance"
                    )
                self._progress, self.error, self.busy = update.done, update.error, not update.last
                self.status = update.status or self._verdict()

    def _verdict(self) -> str:
        if self.result is None:
            return ""
        if self.result.instance != self.instance:
            return "The instance has changed. The later stages show the old one until you solve."
        return repr(self.result).partition(": ")[2][:-1].capitalize()

    def _refresh(self, *, keep_step: bool = True) -> None:
        """Rebuild the stages. The first shows the instance as edited, and the others the one last solved."""
        result = self.result
        if self._atlas.instance is not self.instance:
            self._atlas = Atlas(self.instance, self._tiles)
        current = result is not None and result.instance == self.instance
        atlas = self._atlas if current or result is None else Atlas(result.instance, self._tiles)
        self._solved = Story(atlas, result, result.trace if result else None, self._other)
        story = replace(self._solved, trace=self._rounded(self._solved.trace))
        found = {**stages_of(story), "instance": InstanceStage(story if current else Story(self._atlas))}
        wanted = next((name for name in self._wanted if name in found), None)
        self._wanted = [] if wanted else self._wanted
        with self.hold_sync():
            self._tell(
                found, wanted or (self.stage if self.stage in found else "instance"), keep_step=keep_step
            )
            self._bench = self._bench_state()
            self.status = self.status if self.busy else self._verdict()

    def _rounded(self, trace: Any) -> Any:
        """The trace with its rounds drawn as the switch and the seed say."""
        if not isinstance(trace, SumTrace) or not (self.randomised or trace.randomised):
            return trace
        try:
            return rounded(trace.iterations, trace.plan.service, randomised=self.randomised, seed=self.seed)
        except MRError as error:
            self.error = str(error)
            return trace

    def _bench_state(self) -> dict[str, Any]:
        oracle = self.oracle if isinstance(self.oracle, str) else get_oracle(self.oracle).name
        choices = {
            "objective": OBJECTIVES,
            "service": SERVICES,
            "oracle": dict.fromkeys([*ORACLE_NAMES, oracle]),
        }
        values = {"objective": self.objective, "service": self.service, "oracle": oracle}
        return {
            "settings": {name: {"choices": list(choices[name]), "value": values[name]} for name in choices},
            "items": editing.items(self._atlas),
            "examples": list(examples.INSTANCES),
            "can_undo": bool(self._undo),
            "has_result": self.result is not None,
            "notes": " ".join(self.instance.notes),
            "result_notes": " ".join(self.result.notes if self.result else ()),
        }

    def _edit(self, instance: Instance, *, remember: bool = True) -> None:
        with self._lock:
            self.cancel()
            self._undo = [*self._undo[-MOST_UNDOS:], self.instance] if remember else self._undo
            self._set_quietly(instance=instance)
            self._refresh()

    def _heard(self, _: Any, message: Any, buffers: list[Any]) -> None:
        """Act on a message from the page, and put any complaint in the widget."""
        if isinstance(message, dict) and "action" in message:
            self.error = ""
            try:
                self._act(message["action"], message, buffers)
            except MRError as error:
                self.error = str(error)

    def _act(self, action: str, told: dict[str, Any], buffers: list[Any]) -> None:
        match action:
            case "solve" | "cancel" | "undo":
                getattr(self, action)()
            case "set":
                setattr(
                    self,
                    checks.choice(told["name"], "setting", ("objective", "service", "oracle")),
                    told["value"],
                )
            case "add":
                self._edit(editing.add(self._atlas, told["kind"], told["x"], told["y"]))
            case "move":
                self._edit(editing.move(self._atlas, told["kind"], told["id"], told["x"], told["y"]))
            case "speed":
                self._edit(editing.set_speed(self.instance, told["kind"], told["id"], told["speed"]))
            case "delete":
                self._edit(editing.delete(self.instance, told["kind"], told["id"]))
            case "example":
                self.instance = getattr(
                    examples, checks.choice(told["name"], "example", examples.INSTANCES)
                )()
            case "upload":
                self.instance = read_upload(told["names"], buffers, told["size"])
            case "download instance":
                self.send(
                    {
                        "name": "instance.json",
                        "text": json_files.dumps(json_files.instance_to_dict(self.instance)),
                    }
                )
            case "download result" if self.result is not None:
                self.send(
                    {"name": "result.json", "text": json_files.dumps(json_files.result_to_dict(self.result))}
                )
            case _:
                raise InputError(
                    f"The page asked for {shown(action)}, which cannot be done now; solve first."
                )
