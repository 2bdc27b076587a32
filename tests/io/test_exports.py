"""Schedules out, and a planner's own route in."""

import json

import openpyxl
import pandas as pd
import pytest

import mr_notebook as mr

NAMES = ["=1+1", "+Ada", "-Ben", "@Cleo"]


@pytest.fixture(scope="module")
def result():
    homes = [{"id": name, "lat": 0, "lon": at / 100} for at, name in enumerate(NAMES, 1)]
    return mr.solve(mr.Instance.from_tables(homes, [{"id": "van", "lat": 0, "lon": 0}], client_speed=0))


def test_tables_are_in_the_users_labels_and_units(result):
    assert result.clients["client"].tolist() == result.stops["place"].tolist() == NAMES
    assert result.clients["wait"].tolist() == pytest.approx([2.2239 * at for at in (1, 2, 3, 4)], rel=1e-4)


def test_a_name_never_becomes_a_formula(result, tmp_path):
    result.to_csv(tmp_path / "plan.csv")
    result.to_excel(tmp_path / "plan.xlsx")
    assert pd.read_csv(tmp_path / "plan.csv")["client"].tolist() == ["'" + name for name in NAMES]
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx")["clients"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]
    for name in ("plan.csv", "plan.xlsx"):
        assert mr.load_plan(tmp_path / name, result.instance) == result.plan


def test_geojson_has_longitude_first(result, tmp_path):
    result.to_geojson(tmp_path / "plan.geojson")
    route = json.loads((tmp_path / "plan.geojson").read_text())["features"][0]["geometry"]
    assert (route["type"], route["coordinates"][-1]) == ("LineString", [0.04, 0])


def test_a_planners_own_route_is_scored_beside_ours(result):
    backwards = mr.load_plan(pd.DataFrame({"customer": NAMES[::-1]}), result.instance)
    assert result.compare(backwards)["value"].tolist() == pytest.approx(
        [result.value, result.value * 22 / 10]
    )
    with pytest.raises(mr.InfeasiblePlanError, match="'@Cleo' is never served"):
        mr.load_plan(pd.DataFrame({"customer": NAMES[:3]}), result.instance)


def test_a_stay_is_one_stop_however_many_it_waits_for():
    clients = [{"start": at, "speed": 1} for at in (1, 2)]
    instance = mr.Instance.from_points(
        [(0, 0), (1, 0), (5, 0)], repairmen=[0], clients=clients, meeting_places=[0]
    )
    handovers = [mr.Handover("c0", "r0", "0", 1), mr.Handover("c1", "r0", "0", 5)]
    split = mr.Plan([mr.Route("r0", [mr.Stop("0", 0, 1), mr.Stop("0", 1.1, 5)])], handovers)
    assert mr.solve(instance, warm_start=split).stops["served"].tolist() == [2]
