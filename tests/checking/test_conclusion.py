"""How a run ends when a proof is false, or when no plan serves everyone."""

import pickle

import pytest

import mr_notebook as mr
from mr_notebook.checking.conclusion import conclude
from mr_notebook.model.certificate import Certificate
from mr_notebook.model.errors import ContradictionWarning
from mr_notebook.model.run import Run
from mr_notebook.model.scheduling import timed_plan
from tests.checking.test_constraints import having, two_stops
from tests.checking.test_evaluate import at_kiosk, street


def ended(instance, run):
    return conclude(instance, run, "sum", "meet", method="auto")


@pytest.mark.parametrize("plan_first", [True, False])
def test_a_bound_above_a_plan_is_dropped_with_its_whole_kind(plan_first):
    run = Run()
    run.offer(two_stops(), 34, "search")
    run.certify(Certificate("earliest", 15), "bound")
    run.certify(Certificate("routes", 19), "bound")
    steps = [
        lambda: run.offer(at_kiosk(), 20, "search"),
        lambda: run.certify(Certificate("routes", 20.03), ""),
    ]
    for step in steps if plan_first else steps[::-1]:
        step()
    run.certify(Certificate("routes", 19.5), "bound")
    with pytest.warns(ContradictionWarning, match=r"20\.03 \(routes\) was dropped"):
        result = ended(street(), run)
    assert (result.value, result.lower_bound, result.certificate.kind) == (20, 15, "earliest")
    assert result.stopped != "optimal"
    assert "Proved optimal" not in result.summary()
    assert "This is a bug" in result.summary()
    assert max(step.lower_bound for step in result.history) == 15


def test_a_false_proof_that_has_ended_the_run_is_taken_back():
    run = Run()
    run.offer(two_stops(), 34, "search")
    run.certify(Certificate("routes", 34), "bound")
    assert run.stopped == "optimal"
    run.offer(at_kiosk(), 20, "search")
    with pytest.warns(ContradictionWarning):
        assert ended(street(), run).stopped == "finished"


def test_rounding_is_no_contradiction_and_in_tests_one_is_an_error():
    for excess in (1e-12, 1e-6):
        run = Run()
        run.offer(at_kiosk(), 20, "search")
        run.certify(Certificate("routes", 20 * (1 + excess)), "bound")
        if excess < 1e-9:
            assert ended(street(), run).gap == 0
        else:
            with pytest.raises(ContradictionWarning):
                ended(street(), run)


def test_a_plan_refutes_a_proof_that_there_is_none():
    run = Run()
    run.prove_no_plan("Every order was tried.")
    run.offer(at_kiosk(), 20, "search")
    with pytest.warns(ContradictionWarning, match="Every order was tried"):
        assert ended(street(), run).value == 20


@pytest.mark.parametrize("proof", [None, "Every order was tried."])
def test_no_plan_says_who_is_left_out_and_why(proof):
    instance = having(ann={"due": 6, "service_time": 9}, bo={"due": 8, "service_time": 9})
    run = Run()
    run.offer_partial(timed_plan(instance, [[(1, [0])]], "sum", "meet"))
    if proof:
        run.prove_no_plan(proof)
    with pytest.raises(mr.NoPlanError, match="that is proved" if proof else "not proved") as caught:
        ended(instance, run)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.proved is bool(proof)
    assert list(error.left_out) == ["bo"]
    assert error.left_out["bo"].startswith("a client's due.")
    assert "serves 1 of 2" in str(error)
    assert mr.evaluate(instance, error.plan, partial=True).latencies == {"ann": 6}


def test_a_partial_plan_that_has_room_is_completed():
    assert len(ended(street(), Run()).plan.handovers) == 2
