"""Blocks and random numbers, against NumPy."""

import numpy as np
import pytest

from mr_notebook.kernels import inline, kernel
from mr_notebook.kernels import vectors as v
from mr_notebook.kernels.arrays import FULL, WIDTH, padded
from mr_notebook.kernels.random import random_below, random_rank, random_state, random_uniform


@kernel
def shared_operations(table, out):
    one = v.load(table, 0, WIDTH)
    other = v.load(table, 1, WIDTH)
    v.store(out, 0, 0, v.lesser(one, other))
    v.store(out, 1, 0, v.greater(one, other))
    v.store(out, 2, 0, v.plus(one, other))
    v.store(out, 3, 0, v.minus(one, other))
    v.store(out, 4, 0, v.if_at_most(one, 40_000, other, 7))
    return v.total(one)


@pytest.mark.parametrize(("dtype", "low", "high"), [(np.uint16, 0, FULL), (np.float32, -np.inf, np.inf)])
def test_both_kinds_of_block_do_as_numpy_does(dtype, low, high):
    numbers = np.random.default_rng(0).integers(FULL + 1, size=(2, 2 * WIDTH))
    one, other = numbers[:, WIDTH:]
    out = np.zeros((5, WIDTH), dtype)
    assert shared_operations(padded(numbers, dtype), out) == one.sum()
    choice = np.where(one <= 40_000, other, 7)
    expected = [np.minimum(one, other), np.maximum(one, other), one + other, one - other, choice]
    assert (out == np.clip(expected, low, high)).all()


@kernel
def halves_added_up(table):
    sums = v.no_sums()
    for column in range(0, table.shape[1], WIDTH):
        sums = v.add_up(sums, v.share(v.load(table, 0, column), 32768))
    return v.total(sums)


def test_amounts_add_up_past_sixteen_bits():
    numbers = np.random.default_rng(0).integers(FULL + 1, size=(1, 1000))
    assert halves_added_up(padded(numbers, np.uint16)) == (numbers // 2).sum()


@kernel
def draw(state, out):
    for at in range(len(out)):
        out[at, 0] = random_below(state, 10)
        out[at, 1] = random_rank(state, 10)
        out[at, 2] = random_uniform(state)


def test_random_numbers_have_the_right_range_and_mean():
    out = np.zeros((20_000, 3))
    draw(random_state(np.random.default_rng(0)), out)
    assert set(out[:, 0]) == set(out[:, 1]) == set(range(10))
    assert out.mean(axis=0) == pytest.approx([4.5, 2.25, 0.5], rel=0.02)


@inline
def doubled(number):
    return 2 * number


@kernel
def quadrupled(number):
    return doubled(doubled(number))


def test_the_plain_version_calls_no_compiled_code():
    assert quadrupled.plain("ab") == "ab" * 4
    assert "entry" not in vars(doubled)
