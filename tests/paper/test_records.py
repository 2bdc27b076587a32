"""The records as tables, and an iteration as a Python-MIP model."""

from dataclasses import replace

import numpy as np
import pytest

import mr_notebook as mr
from mr_notebook import paper
from tests.odd import odd_instance

AWKWARD = ["\\frac{", "$x$", "<img>", "Zoë Ü", "Zoe_U", "李"]


def renamed():
    hamlet = mr.examples.hamlet()
    return hamlet.replace(
        clients=[replace(c, id=name) for c, name in zip(hamlet.clients, AWKWARD, strict=True)]
    )


def iterations(instance, oracle="exact"):
    return list(paper.generate_columns(paper.time_stamps(instance), oracle))


def solved(model):
    assert model.optimize().name == "OPTIMAL"
    return model.objective_value


@pytest.mark.parametrize(
    ("instance", "oracle"),
    [
        (mr.examples.hamlet(), "exact"),
        (mr.examples.village(), "auto"),
        (mr.examples.mixed(6, 2, client_speed=0.01), "cut-lp"),
        (mr.Instance.from_points([(0, 0)], repairmen=[0], clients=[0]), "exact"),
        *((odd_instance(seed, oddities=["weights", "twins", "parked"]), "exact") for seed in range(6)),
    ],
)
def test_the_model_solves_to_the_recorded_value(instance, oracle):
    for step in iterations(instance, oracle):
        assert solved(paper.lp_model(step)) == pytest.approx(step.value, rel=1e-6, abs=1e-9)


def test_the_recorded_solution_and_prices_fit_the_models_rows():
    instance = mr.examples.hamlet()
    step = iterations(instance)[-1]
    model = paper.lp_model(step)
    who = {client.id: at for at, client in enumerate(instance.clients)} | {"van_1": 0, "van_2": 1}

    def recorded(name):
        kind, parts = name[:-1].split("(")
        person, *numbers = parts.split(",")
        if kind == "x":
            return step.x[int(numbers[1])]
        table = {
            "y": step.y,
            "serve": step.client_prices,
            "cover": step.cover_prices,
            "walks": -step.walk_prices,
        }
        return table[kind][who[person], *map(int, numbers)]

    costs = {variable.name: variable.obj for variable in model.vars}
    for row in model.constrs:
        slack = sum(factor * recorded(variable.name) for variable, factor in row.expr.expr.items()) - row.rhs
        assert slack * (1 if row.expr.sense == ">" else -1) >= -1e-7
        assert slack * recorded(row.name) == pytest.approx(0, abs=1e-6)
        for variable, factor in row.expr.expr.items():
            costs[variable.name] -= factor * recorded(row.name)
    assert min(costs.values()) >= -1e-6


def test_the_model_is_fresh_and_survives_an_lp_file(tmp_path):
    step = iterations(renamed())[-1]
    model = paper.lp_model(step)
    names = {row.name for row in model.constrs}
    assert {"serve(Zoe_U)", "serve(Zoe_U#4)", "serve(_img_)"} <= names
    model.write(str(tmp_path / "hamlet.lp"))
    again = type(model)(solver_name="CBC")
    again.read(str(tmp_path / "hamlet.lp"))
    assert {row.name for row in again.constrs} == names
    assert solved(again) == pytest.approx(step.value)
    model.constr_by_name("walks(van_1,2)").rhs = 0
    assert solved(model) > step.value + 1
    assert solved(paper.lp_model(step)) == pytest.approx(step.value)
    with pytest.raises(mr.InputError, match=r"trace\.iterations"):
        paper.lp_model([step])


def test_frames_hold_the_records_numbers_under_the_users_names():
    trace = mr.solve(mr.examples.hamlet(), method="paper").trace
    step = trace.iterations[-1]
    clients = step.to_frame("clients").set_index("client")
    assert clients.loc["Ben", "λ"] == step.client_prices[1]
    assert np.array_equal(clients.filter(like="θ"), step.cover_prices)
    assert np.array_equal(clients.filter(like="y at"), step.y)
    assert np.array_equal(step.to_frame("repairmen").filter(like="β"), step.walk_prices)
    assert list(step.to_frame()["x"]) == list(step.x)
    assert step.to_frame()["walk"][0].startswith("depot → ")
    assert list(paper.to_frame(trace.iterations)["LP value"]) == [each.value for each in trace.iterations]
    assert paper.to_frame(trace.rounds)["gain G"].sum() == 6
    assert list(trace.to_frame()["plan"]) == ["proof's timetable", "trimmed timetable", "improved plan"]
    with pytest.raises(mr.InputError, match="clients"):
        step.to_frame("client")
    with pytest.raises(mr.InputError, match="none of the paper's records"):
        paper.to_frame([1])


def test_every_record_shows_tables_in_which_names_stay_text():
    instance = renamed()
    total, worst = (mr.solve(instance, method="paper", service="locker", objective=o) for o in ("sum", "max"))
    meeting, trace = paper.locker_to_meet(instance, total), total.trace
    busy = next(step for step in trace.rounds if step.served)
    records = [
        *(trace, trace.metric, trace.stamps, trace.timetable, *trace.plans, *trace.iterations, *trace.rounds),
        *(*trace.iterations[0].calls, *trace.iterations[-1].columns, *busy.choices),
        *(worst.trace, *worst.trace.guesses, *worst.trace.chosen.remainders, meeting, *meeting.sweeps),
    ]
    for record in records:
        page = record._repr_html_()
        assert "<table" in page
        assert "<img>" not in page
        assert all(len(record.to_frame(name)) == len(rows) for name, rows in record.tables.items())
    assert "&lt;img&gt;" in trace.stamps._repr_html_()
