"""The door to the LP solver: right answers, and silence."""

import os
import subprocess
import sys

import numpy as np
import pytest

from mr_notebook.lp import Program, empty_model


def triangle(integer):
    """Cover three rows by pairs: 1.5 in fractions, 2 in whole numbers."""
    program = Program()
    rows = [program.add_row([], ">=", 1) for _ in range(3)]
    for left_out in rows:
        program.add_variable(1, integer=integer, column=[(row, 1) for row in rows if row != left_out])
    return program


def test_values_and_duals_follow_new_columns():
    program = triangle(False)
    solution = program.solve_relaxation()
    assert solution.objective == pytest.approx(1.5)
    assert solution.values == pytest.approx([0.5] * 3)
    assert solution.duals == pytest.approx([0.5] * 3)
    program.add_variable(1.2, column=[(0, 1), (1, 1), (2, 1)])
    assert program.solve_relaxation().values == pytest.approx([0, 0, 0, 1])


def test_whole_numbers():
    solution = triangle(True).solve_integer()
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(2))
    assert sorted(solution.values) == pytest.approx([0, 1, 1])


def test_repeated_entries_are_summed():
    program = Program()
    row = program.add_row([], ">=", 6)
    program.add_variable(1, column=[(row, 1), (row, 2)])
    assert program.solve_relaxation().objective == pytest.approx(2)


def test_an_infeasible_program_has_no_values():
    program = Program()
    program.add_row([(program.add_variable(upper=1), 1)], ">=", 2)
    solution = program.solve_relaxation()
    assert (solution.status, len(solution.values), len(solution.duals)) == ("infeasible", 0, 0)


def test_costs_can_change_between_solves():
    program = triangle(False)
    program.solve_relaxation()
    program.set_costs(1, np.array([1.0, 5.0]))
    assert program.solve_relaxation().values == pytest.approx([1, 1, 0])


def covering(size):
    """An LP that takes more pivots than one slice has."""
    rng = np.random.default_rng(0)
    program = Program()
    costs = 1 + rng.random(size)
    for cost in costs:
        program.add_variable(cost)
    for _ in range(size // 2):
        program.add_row([(at, 1) for at in rng.choice(size, 12, replace=False)], ">=", 1)
    return program, costs


def test_a_long_lp_can_be_stopped_and_taken_up_again():
    program, costs = covering(900)
    answers = iter([100.0, 0.0])
    assert program.solve_relaxation(lambda: next(answers)).status == "unfinished"
    solution = program.solve_relaxation()
    assert solution.objective == pytest.approx(solution.duals.sum()) == costs @ solution.values


def test_an_empty_model_holds_only_what_it_is_given_and_is_silent(capfd):
    model = empty_model("mine")
    model.objective = cost = model.add_var("cost")
    model += cost >= 2
    model.optimize()
    assert (model.name, model.num_cols, model.num_rows, model.objective_value) == ("mine", 1, 1, 2)
    assert (model.constrs[0].pi, capfd.readouterr().out) == (1, "")


SCRIPT = """
import ctypes, os, signal, threading
from tests.test_lp import triangle

def solve():
    for _ in range(10):
        triangle(False).solve_relaxation()
        triangle(True).solve_integer()

signal.signal(signal.SIGINT, signal.default_int_handler)
threads = [threading.Thread(target=solve) for _ in range(2)]
[thread.start() for thread in threads]
[thread.join() for thread in threads]
threading.Timer(0.1, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
try:
    os.read(os.pipe()[0], 1)
except KeyboardInterrupt:
    print("interrupted", flush=True)
ctypes.CDLL(None).puts(b"heard")
"""


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_solves_in_two_threads_are_silent_and_leave_output_and_ctrl_c_working(request):
    command = [sys.executable, "-c", SCRIPT]
    printed = subprocess.check_output(command, text=True, cwd=request.config.rootpath, timeout=60)
    assert printed.split() == ["interrupted", "heard"]
