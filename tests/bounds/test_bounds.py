"""No bound is above the optimum, and only a true certificate passes the check."""

import copy
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import mr_notebook as mr
from mr_notebook.bounds.splits import Split
from mr_notebook.bounds.terms import Terms
from tests.bounds.truth import compare_with_optimum, faults

KINDS = {
    "exhaustive": (mr.examples.mixed(5, 2), {}),
    "routes": (mr.examples.mixed(16, 2, seed=1), {"max_iterations": 600}),
    "walks": (mr.examples.mixed(130), {"max_iterations": 20}),
    "loads": (mr.examples.mixed(25, 1, client_speed=0), {"max_iterations": 100}),
    "deadline": (mr.examples.mixed(25, 2), {"max_iterations": 30, "objective": "max"}),
    "tree": (mr.examples.mixed(60, 1, client_speed=0), {"max_iterations": 4, "objective": "max"}),
    "stamps": (mr.examples.village(), {"method": "paper"}),
    "guess": (mr.examples.mixed(60, 1, client_speed=0), {"method": "paper", "objective": "max"}),
}


@pytest.fixture(scope="module", params=KINDS)
def proved(request):
    instance, settings = KINDS[request.param]
    result = mr.solve(instance, **settings)
    assert result.certificate.kind == request.param
    return result


@pytest.mark.parametrize("seed", range(30))
def test_no_rung_proves_more_than_the_optimum(seed):
    assert not faults(*compare_with_optimum(seed))


def test_a_saved_result_passes_its_check(proved, tmp_path):
    proved.save(tmp_path / "result.json")
    verdict = mr.check(proved.instance, tmp_path / "result.json")
    assert verdict, str(verdict)
    assert verdict.lower_bound == pytest.approx(proved.lower_bound, rel=1e-6)
    assert proved.lower_bound > proved.instance.tables.simple_bound(proved.objective)


def test_a_tampered_value_bound_or_plan_fails(proved):
    higher, (first, *others) = proved.value * 1.01, proved.plan.handovers
    early = replace(proved.plan, handovers=(replace(first, time=first.time / 2), *others))
    for forged in (
        replace(proved, value=proved.value * 0.99),
        replace(proved, lower_bound=proved.lower_bound * 1.01),
        replace(proved, lower_bound=higher, certificate=replace(proved.certificate, bound=higher)),
        replace(proved, certificate=None),
        replace(proved, plan=early),
    ):
        assert not mr.check(proved.instance, forged)


def test_a_damaged_certificate_never_proves_too_much(proved):
    rng, whole = np.random.default_rng(0), proved.certificate.to_dict()
    for _ in range(12):
        data = holder = copy.deepcopy(whole)
        key = rng.choice(["prices", "details", "details"])
        while isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.85:
            holder = holder[key]
            key = list(holder if isinstance(holder, dict) else range(len(holder)))[rng.integers(len(holder))]
        holder[key] = [None, -1, 0, 3, 1e30, "x", [], {}][rng.integers(8)]
        try:
            certificate = type(proved.certificate).from_dict(data)
        except mr.InputError:
            continue
        assert (
            mr.check(proved.instance, replace(proved, certificate=certificate)).lower_bound or 0
        ) <= proved.value


def test_the_check_needs_no_lp_solver(tmp_path):
    instance, settings = KINDS["routes"]
    instance.save(tmp_path / "instance.json")
    mr.solve(instance, **settings).save(tmp_path / "result.json")
    code = (
        "import sys, mr_notebook as mr; print(bool(mr.check(mr.load('instance.json'), 'result.json')), "
        "'mip' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True) == "True False\n"
    assert json.loads((tmp_path / "result.json").read_text())["certificate"]["prices"]


@pytest.mark.parametrize("split", [Split(1, repairman=0), Split(1, time=30.0)], ids=str)
def test_every_service_is_on_one_side_of_a_split_at_its_true_cost(split):
    terms, prices = Terms.total(mr.examples.mixed(3, 2)), np.full(3, 100.0)
    for repairman in range(2):
        for wait in (0, 29, 30, 31, 90):
            paid = [
                side.allowed[repairman] * side.value(prices, np.full(3, wait))
                for side in split.sides(terms, None)
            ]
            assert np.maximum(*paid).tolist() == [100 - wait] * 3


def test_a_few_pricings_lift_the_bound_of_a_large_instance():
    instance = mr.examples.mixed(320, 4)
    result = mr.solve(instance, max_iterations=3)
    assert result.lower_bound > 1.4 * instance.tables.simple_bound("sum")
    assert mr.check(instance, result)
