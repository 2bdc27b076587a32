"""The judge, on plans worked out by hand."""

import pytest

import mr_notebook as mr
from mr_notebook import Handover, Plan, Route, Stop

LINE = {"depot": (0, 0), "kiosk": (6, 0), "home": (10, 0), "farm": (14, 0)}


def street(**settings):
    clients = [
        {"id": "ann", "start": "home", "speed": 1, "weight": 2},
        {"id": "bo", "start": "farm", "speed": 1},
    ]
    return mr.Instance.from_points(
        LINE, repairmen=[{"id": "van", "start": "depot"}], clients=clients, **settings
    )


def at_kiosk(arrive=6, leave=8, ann=6, bo=8, place="kiosk", **settings):
    handovers = [Handover("ann", "van", place, ann), Handover("bo", "van", place, bo)]
    return Plan([Route("van", [Stop(place, arrive, leave)])], handovers, **settings)


def test_sum_is_weighted_and_max_is_not():
    assert mr.evaluate(street(), at_kiosk()).value == 2 * 6 + 8
    assert mr.evaluate(street(), at_kiosk(), objective="max").value == 8
    assert mr.evaluate(street(), at_kiosk()).latencies == {"ann": 6, "bo": 8}


def test_a_return_is_one_more_latency():
    assert mr.evaluate(street(count_return=True), at_kiosk()).value == 20 + 14
    assert mr.evaluate(street(count_return=True), at_kiosk(objective="max")).value == 14


def test_only_a_locker_lets_the_repairman_leave_first():
    assert mr.evaluate(street(), at_kiosk(leave=6, service="locker")).value == 20
    with pytest.raises(
        mr.InfeasiblePlanError, match="'bo' is served at 'kiosk' at 8, but repairman 'van' is there"
    ):
        mr.evaluate(street(), at_kiosk(leave=6))


@pytest.mark.parametrize(
    ("settings", "plan", "words"),
    [
        ({}, at_kiosk(arrive=5), "gets there at 6 at the earliest"),
        ({}, at_kiosk(bo=7), "'bo' is served at 'kiosk' at 7, but gets there at 8"),
        ({}, at_kiosk(ann=5, service="locker"), "is there from 6 to 8"),
        ({}, at_kiosk(place="moon"), "no place 'moon'"),
        ({"stop_time": 3}, at_kiosk(), "the stop time is 3"),
        ({"meeting_places": ["home"]}, at_kiosk(), "not a meeting place"),
        ({}, Plan(at_kiosk().routes, at_kiosk().handovers[:1]), "'bo' is never served"),
        ({}, Plan(at_kiosk().routes, at_kiosk().handovers * 2), "'ann' is served 2 times"),
        ({}, Plan(at_kiosk().routes * 2, at_kiosk().handovers), "has 2 routes"),
        ({}, Plan([], at_kiosk().handovers), "never stops there"),
    ],
)
def test_an_impossible_plan_is_named(settings, plan, words):
    with pytest.raises(mr.InfeasiblePlanError, match=words):
        mr.evaluate(street(**settings), plan)


def test_an_idle_stop_may_not_beat_the_table():
    instance = mr.Instance.from_matrix([[0, 1, 9], [1, 0, 1], [9, 1, 0]], repairmen=["0"], clients=["2"])
    van, client = instance.repairmen[0].id, instance.clients[0].id
    plan = Plan([Route(van, [Stop("1", 1, 1), Stop("2", 2, 2)])], [Handover(client, van, "2", 2)])
    with pytest.raises(mr.InfeasiblePlanError, match="serving nobody"):
        mr.evaluate(instance, plan)


def test_one_way_distances_and_the_clients_own_network_are_told_apart():
    instance = mr.Instance.from_matrix(
        [[0, 4], [100, 0]],
        client_distances=[[0, 50], [3, 0]],
        repairmen=["0"],
        clients=[{"start": "1", "speed": 1}],
    )
    van, client = instance.repairmen[0].id, instance.clients[0].id
    for place, arrive, time in (("1", 4, 4), ("0", 0, 3)):
        route = [Route(van, [Stop(place, arrive, time)])]
        assert mr.evaluate(instance, Plan(route, [Handover(client, van, place, time)])).value == time
        with pytest.raises(mr.InfeasiblePlanError):
            mr.evaluate(instance, Plan(route, [Handover(client, van, place, time - 0.1)]))
