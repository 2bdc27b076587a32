"""Files that a release saved still open, whole."""

import json
import shutil
from pathlib import Path

import pytest

import mr_notebook as mr

RELEASED = Path(__file__).with_name("released")


def holds(new, old):
    """Whether `new` has all that `old` has. A later release may add keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old) if isinstance(old, float) else old)


def content(path):
    return json.loads(path.read_text("utf-8"))


@pytest.mark.parametrize(
    "saved", sorted(RELEASED.glob("*/*.result.json")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_instances_and_results_open_whole_and_pass_the_check(saved, tmp_path):
    source = saved.with_name(saved.name.replace(".result.", ".instance."))
    instance = mr.load(source)
    assert mr.check(instance, saved)
    for opened, path in ((instance, source), (mr.load_result(saved, instance), saved)):
        opened.save(tmp_path / "again.json")
        assert holds(content(tmp_path / "again.json"), content(path))


@pytest.mark.parametrize("saved", sorted(RELEASED.glob("*/sweep.jsonl")), ids=lambda path: path.parent.name)
def test_a_sweep_resumes_without_running_again(saved, tmp_path):
    journal = Path(shutil.copy(saved, tmp_path))
    instances = {"a": mr.load(saved.with_name("earliest.instance.json"))}
    table = mr.sweep(instances, {"method": "search", "max_iterations": 5}, seeds=2, journal=journal)
    assert list(table.value) == [json.loads(line)["value"] for line in saved.read_text().splitlines()[1:]]
    assert journal.read_bytes() == saved.read_bytes()
