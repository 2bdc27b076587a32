"""The door to the LP solver: right answers, and silence."""

import subprocess
import sys

import pytest

from mr_notebook.lp import Program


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


SCRIPT = """
import ctypes
from mr_notebook import lp
from tests.test_lp import triangle
lp._quiet = lp._Muffler(swap_stream={swap})
triangle(False).solve_relaxation()
triangle(True).solve_integer()
with lp._quiet():
    print("during", flush=True)
ctypes.CDLL(None).puts(b"after")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="calls the C library")
@pytest.mark.parametrize(("swap", "heard"), [(True, ["during", "after"]), (False, ["after"])])
def test_the_solver_is_silent_and_python_is_not(swap, heard, request):
    command = [sys.executable, "-c", SCRIPT.format(swap=swap)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=request.config.rootpath)
    assert done.stdout.split() == heard
