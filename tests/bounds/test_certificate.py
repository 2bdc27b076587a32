"""Certificates are immutable data that survive a file."""

import json
import pickle

import numpy as np
import pytest

from mr_notebook.model.certificate import Certificate
from mr_notebook.model.errors import InputError


def test_round_trips_and_stays_immutable():
    made = Certificate("routes", np.float64(3), np.array([1.0, 2.5]), {"leaves": [{"memory": np.arange(2)}]})
    assert Certificate.from_dict(json.loads(json.dumps(made.to_dict()))) == made
    assert hash(pickle.loads(pickle.dumps(made))) == hash(made)
    assert made.details["leaves"][0]["memory"] == (0, 1)
    with pytest.raises(TypeError):
        made.details["leaves"][0]["memory"] = ()


@pytest.mark.parametrize(
    "change",
    [
        {"kind": 3},
        {"bound": "1"},
        {"bound": float("nan")},
        {"bound": 10**400},
        {"prices": 5},
        {"prices": "12"},
        {"prices": [None]},
        {"prices": [True]},
        {"details": []},
        {"details": {"a": float("inf")}},
        {"details": {"a": json.loads("[" * 50 + "]" * 50)}},
        {"details": {"a": {1, 2}}},
    ],
)
def test_bad_fields_are_refused(change):
    with pytest.raises(InputError, match="certificate"):
        Certificate.from_dict({"kind": "routes", "bound": 1, **change})


@pytest.mark.parametrize("data", [None, [], {"kind": "routes"}])
def test_a_wrong_shape_is_refused(data):
    with pytest.raises(InputError, match="certificate"):
        Certificate.from_dict(data)
