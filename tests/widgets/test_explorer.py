"""The Explorer as Python sees it. Messages from the page are sent by hand."""

import itertools
import json

import pytest

import mr_notebook as mr

TICKETS = itertools.count()


@pytest.fixture
def explorer():
    explorer = mr.Explorer(mr.examples.kiosk(), time_limit=0.2)
    explorer.wait()
    yield explorer
    explorer.close()


def send(explorer, action, buffers=(), **details):
    explorer.set_state(
        {"_request": {"action": action, "buffers": list(buffers), "ticket": next(TICKETS), **details}}
    )


def caption(view):
    return view.scene.caption


def test_traits_can_be_read_set_and_observed(explorer):
    seen = []
    explorer.observe(lambda change: seen.append(change.new.value), "result")
    assert (explorer.stage, explorer.result.value, explorer.busy) == ("rounds", 6, False)
    explorer.stage, explorer.step, explorer.selection = "instance", -1, "Ada"
    assert "1 of 1 client" in caption(explorer)
    assert (
        explorer.scene.details[explorer.focus].read()[-1].formula.startswith("Ada is served by van at kiosk")
    )
    explorer.instance = explorer.instance.replace(meeting_places=["home"])
    assert explorer.wait().value == seen[-1] == 10
    explorer.objective = "max"
    explorer.wait()
    explorer.stage = "leaders"
    assert "1 leader" in caption(explorer)
    with pytest.raises(mr.InputError, match="'Bob'"):
        explorer.selection = "Bob"


def test_a_result_opens_with_the_settings_that_made_it():
    settings = {"service": "locker", "oracle": "exact", "randomised": True, "seed": 3}
    explorer = mr.Explorer(mr.solve(mr.examples.kiosk(), method="paper", **settings))
    assert {name: getattr(explorer, name) for name in settings} == settings
    assert not explorer.busy


def test_edits_leave_the_users_object_alone_and_can_be_undone(explorer):
    original = explorer.instance
    send(explorer, "add", kind="client", x=0, y=8)
    send(explorer, "add", kind="repairman", x=0, y=7)
    send(explorer, "add", kind="place", x=5, y=0)
    send(explorer, "move", kind="client", id="Ada", x=9, y=0)
    send(explorer, "speed", kind="client", id="c1", speed=0)
    send(explorer, "delete", kind="place", id="kiosk")
    assert "has changed" in explorer.status
    send(explorer, "solve")
    assert explorer.wait().value == 5 + 1
    for _ in range(6):
        explorer.undo()
    assert explorer.instance is original
    assert original == mr.examples.kiosk()


def test_a_client_can_be_dragged_on_streets():
    explorer = mr.Explorer(mr.solve(mr.examples.helsinki(3), max_iterations=5))
    before = explorer.instance.tables.reach[0].tolist()
    send(explorer, "move", kind="client", id="Customer 1", x=24.945, y=60.17)
    assert (explorer.error, explorer.instance.tables.reach[0].tolist() != before) == ("", True)


def test_an_error_is_shown_and_the_last_result_stays(explorer):
    send(explorer, "delete", kind="repairman", id="van")
    assert "no repairman" in explorer.error
    explorer.instance = mr.examples.village()
    good = explorer.wait()
    explorer.oracle = mr.paper.declare_oracle(1, 1, 1)(lambda problem: 1 / 0)
    assert explorer.wait() is good
    assert explorer.error == "ZeroDivisionError: division by zero"


def test_uploads_and_downloads(explorer):
    tables = {"vans.csv": b"name,x,y\nvan,0,0\n", "week 3 customers.csv": b"name;x;y\nBen;3;4\n"}
    send(explorer, "upload", tables.values(), names=list(tables), size=50)
    assert explorer.wait().value == 5
    send(explorer, "download result")
    assert json.loads(explorer._download["text"])["handovers"][0]["client"] == "Ben"
    send(explorer, "upload", [b"{"], names=["cut.json"], size=1)
    assert explorer.error.startswith("cut.json: The JSON is broken")


def test_rounds_can_be_drawn_again_without_solving():
    result = mr.solve(mr.examples.village(), method="paper")
    explorer, captions = mr.Explorer(result, randomised=True), set()
    explorer.step = 12
    for explorer.seed in range(8):
        captions.add(caption(explorer))
    assert len(captions) > 1
    assert explorer.result is result


def test_a_stage_is_a_widget_of_its_own():
    view = mr.widgets.StageView(mr.solve(mr.examples.village(), method="paper"), "lp")
    view.step = 0
    assert "could lower it further" in caption(view)
    assert [stage["name"] for stage in json.loads(view._outlines)] == ["lp"]
