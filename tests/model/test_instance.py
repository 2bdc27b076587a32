"""Good and bad input, through the one validation path."""

import dataclasses
import math
import pickle

import pytest

import mr_notebook as mr
from tests.brute import random_instance

POINTS = {"depot": (0, 0), "home": (3, 4)}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"repairmen": ["dpot"]}, "'dpot', which is not a place.*Did you mean 'depot'"),
        ({"repairmen": []}, "no repairman"),
        ({"clients": [{"id": "a", "start": "home"}] * 2}, "'a' is repeated"),
        ({"clients": [{"id": "a", "start": "home", "speed": -1}]}, "speed of client 'a' is -1"),
        ({"clients": [{"id": "a", "start": "home", "weight": math.nan}]}, "weight of client 'a' is nan"),
        ({"distances": [[0, -2], [1, 0]]}, "from 'depot' to 'home' is -2"),
        ({"distances": [[0, math.nan], [1, 0]]}, "from 'depot' to 'home' is nan"),
        ({"distances": [[0, "far"], [1, 0]]}, "from 'depot' to 'home' is 'far'"),
        ({"distances": [[0, 1]]}, "has 1 rows"),
        ({"distances": [[0, None], [1, 0]]}, "No repairman can reach client 'home'"),
        ({"meeting_places": ["depot"]}, "No repairman can reach client 'home'"),
        ({"meeting_places": ["pub"]}, "meeting_places lists 'pub'"),
        ({"stop_time": -1}, "stop_time is -1"),
        ({"count_return": "no"}, "count_return is 'no'"),
    ],
)
def test_bad_input_names_the_item_and_the_value(settings, words):
    with pytest.raises(mr.InputError, match=words):
        mr.Instance.from_points(POINTS, **{"repairmen": ["depot"], **settings})


def test_latitude_and_longitude_give_great_circles():
    places = [mr.Place("equator", lat=0, lon=20), mr.Place("pole", lat=90, lon=0)]
    instance = mr.Instance.from_points(places, repairmen=["equator"])
    assert instance.tables.distance[0, 1] == pytest.approx(10_007.5, abs=0.1)


def test_an_instance_is_immutable_and_survives_pickling():
    instance = random_instance(4, features=("one_way", "walking", "meeting"))
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.stop_time = 1
    with pytest.raises(ValueError, match="read-only"):
        instance.tables.distance[0, 0] = 1
    assert pickle.loads(pickle.dumps(instance)) == instance


def test_a_name_stays_text_in_the_rich_display():
    instance = mr.Instance.from_points(POINTS, repairmen=["depot"], name="<img src=x>")
    assert "&lt;img src=x&gt;" in instance._repr_html_()
