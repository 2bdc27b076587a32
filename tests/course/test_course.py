"""The tutorials as they are committed, and their exercises. notebooks/conftest.py runs them."""

import re
from pathlib import Path

import nbformat
import pytest

import mr_notebook as mr
from mr_notebook.examples import exercises
from mr_notebook.examples.exercises import check_answer

ROOT = Path(__file__).parents[2]
TUTORIALS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_tutorial = pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.name[:2])


def cells(path):
    return nbformat.read(path, as_version=4).cells


@each_tutorial
def test_a_tutorial_has_its_outputs_a_picture_and_no_assert(path):
    code = [cell for cell in cells(path) if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    kinds = {kind for cell in code for output in cell.outputs for kind in output.get("data", ())}
    assert kinds & {"image/png", "image/svg+xml"}
    assert not any(re.search(r"\bassert\b", cell.source) for cell in code)
    assert any(cell.outputs and "nbval-ignore-output" not in cell.metadata.get("tags", ()) for cell in code)
    assert str(ROOT) not in path.read_text(encoding="utf-8")
    assert f"tutorials/{path.stem}.md" in (ROOT / "mkdocs.yml").read_text(encoding="utf-8")


def test_the_tutorials_fit_in_five_megabytes():
    assert sum(path.stat().st_size for path in TUTORIALS) <= 5_000_000


def test_every_exercise_is_set_once_and_has_a_folded_answer():
    found = []
    for path in TUTORIALS:
        own = cells(path)
        for at, cell in enumerate(own):
            if cell.cell_type == "code" and (asked := re.search(r'check_answer\("(\w+)"', cell.source)):
                found.append(asked[1])
                assert "three dots" in cell.outputs[-1].data["text/plain"]
                assert own[at + 1].source.startswith("<details>")
                assert asked[0] in own[at + 1].source
    assert found == list(exercises._EXERCISES)


@pytest.mark.parametrize(
    ("exercise", "attempt", "words"),
    [
        ("1", 5, "equally fast"),
        ("3a", "29", "is a number"),
        ("3a", float("nan"), "earliest service"),
        ("3b", 4, "Mind the sign"),
        ("3c", lambda bills, rents: bills.sum(), "dual's objective"),
        ("3c", 44.5, "a function"),
        ("4b", lambda walks, waiting: max(walks, key=len), "still wait"),
        ("5b", "bbcd", "Look at b again"),
        ("6a", ..., "three dots"),
    ],
)
def test_a_wrong_attempt_gets_a_hint(exercise, attempt, words):
    feedback = check_answer(exercise, attempt)
    assert not feedback
    assert words in repr(feedback)


def test_an_unknown_exercise_is_named():
    with pytest.raises(mr.InputError, match="3z"):
        check_answer("3z", 1)
