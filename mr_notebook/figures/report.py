"""One offline page with every stage of a result, drawn by the same viewer as the widgets."""

from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from mr_notebook.figures.plain import story_of
from mr_notebook.figures.plan_stage import Accounts
from mr_notebook.figures.stages import LOOK, outline, stages_of, to_json
from mr_notebook.figures.story import Stage
from mr_notebook.io.files import PathName, write_whole
from mr_notebook.model.result import Result

MOST_STEPS = 40
"""Of a longer stage the page keeps an even sample, and fewer still on a large instance."""

VIEWER_SCRIPTS = ("panels.js", "sketch.js", "movers.js", "viewer.js")

_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,"><title>{title}</title><style>{style}</style></head>
<body class="mr-page"><h1>{title}</h1><p>{summary}</p><div id="viewer"></div><p><small>{notes}</small></p>
<script>{plotly}</script>
<script type="module">{viewer}
showReport(document.getElementById("viewer"), window.Plotly, {data});</script></body></html>
"""


def asset(*names: str) -> str:
    """The viewer's scripts or styles, joined."""
    return "\n".join(
        files("mr_notebook.figures").joinpath("static", name).read_text("utf-8") for name in names
    )


def plotly_source() -> str:
    """plotly.js, as the installed Plotly ships it."""
    from plotly.offline import get_plotlyjs

    return get_plotlyjs()


def report(result: Result) -> str:
    """The page as text."""
    story, instance = story_of(result), result.instance
    accounts, most = (
        Accounts(story.atlas, result.plan),
        int(np.clip(5000 // (len(instance.clients) + 1), 4, MOST_STEPS + 1)),
    )
    data = {
        "look": LOOK,
        "backdrop": story.atlas.backdrop,
        "stages": [_recorded(stage, most) for stage in stages_of(story).values()],
        "clients": [client.id for client in instance.clients],
        "accounts": [accounts.of(client) for client in range(len(instance.clients))],
    }
    return _PAGE.format(
        title=escape(instance.name or "Movement Repairmen"),
        summary=escape(result.summary()).replace("\n", "<br>"),
        notes=escape(" ".join(instance.notes)),
        style=asset("viewer.css"),
        plotly=plotly_source(),
        viewer=asset(*VIEWER_SCRIPTS, "report.js"),
        data=to_json(data),
    )


def write_report(result: Result, path: PathName) -> None:
    """Write the page, whole or not at all."""
    write_whole(path, report(result))


def _recorded(stage: Stage, most: int) -> dict[str, Any]:
    """A stage's outline with its scenes: a list of steps for each choice that the page offers."""
    recorded = outline(stage)
    recorded["options"] = [
        option for option in recorded["options"] if stage.options[option["name"]].in_report
    ]
    choices = [
        {option["name"]: value} for option in recorded["options"] for value, _ in option["choices"]
    ] or [{}]
    if stage.name == "plan":  # the viewer moves everyone itself
        return {**recorded, "first": 0, "scenes": [[stage.scene(0, **choice)] for choice in choices]}
    steps = sorted({stage.first_step, *np.linspace(0, stage.steps - 1, most).round().astype(int).tolist()})
    scenes = [[stage.scene(step, **choice) for step in steps] for choice in choices]
    return {**recorded, "steps": len(steps), "first": steps.index(stage.first_step), "scenes": scenes}
