"""TSPLIB and VRPLIB files."""

from itertools import pairwise

import numpy as np
import pytest

import mr_notebook as mr
from tests.brute import SHARED, needs_data

TABLE = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
LAYOUTS = {
    "FULL_MATRIX": "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0",
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], "1 2 3 4 5 6"),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], "1 2 4 3 5 6"),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], "0 1 2 3 0 4 5 0 6 0"),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], "0 1 0 2 4 0 3 5 6 0"),
}
PAIR = "NAME: pair\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: {}\nNODE_COORD_SECTION\n1 0 0\n2 {}\nEOF\n"


def read(tmp_path, text, encoding="utf-8", **settings):
    (tmp_path / "in.tsp").write_bytes(text.encode(encoding))
    return mr.load(tmp_path / "in.tsp", **settings)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_with_rows_broken_anywhere(tmp_path, layout):
    head = f"EDGE_WEIGHT_FORMAT : {layout}\r\nedge_weight_type:\tEXPLICIT\r\nDIMENSION 4\r\n"
    instance = read(
        tmp_path, f"{head}EDGE_WEIGHT_SECTION\r\n" + LAYOUTS[layout].replace(" ", "\r\n\t", 2), "utf-16"
    )
    assert instance.tables.distance.tolist() == TABLE


@pytest.mark.parametrize(
    ("kind", "point", "rounding", "distance"),
    [
        ("EUC_2D", "2 2", "file", 3),
        ("EUC_2D", "2 2", "floor", 2),
        ("EUC_2D", "2 2", "none", 8**0.5),
        ("CEIL_2D", "1 1", "file", 2),
        ("MAN_2D", "3 4", "file", 7),
        ("MAX_2D", "3 4", "file", 4),
        ("ATT", "30 40", "file", 16),
        ("GEO", "1.30 0", "file", 167),  # a degree and a half
    ],
)
def test_every_kind_of_distance(tmp_path, kind, point, rounding, distance):
    assert read(tmp_path, PAIR.format(kind, point), rounding=rounding).tables.distance[0, 1] == pytest.approx(
        distance
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PAIR.format("EUC_2D", "1,5 2"), "Line 6.*'1,5'"),
        (PAIR.format("EUC_2D", "1"), "has 5 numbers"),
        (PAIR.format("EUC_2D", "1 1").replace("2\n", "900000000\n", 1), "900,000,000 nodes"),
        (PAIR.format("XRAY", "1 1"), "'XRAY'"),
    ],
)
def test_a_broken_file_is_named(tmp_path, text, words):
    with pytest.raises(mr.InputError, match=words):
        read(tmp_path, text)


@needs_data
def test_the_public_files_load_and_a_published_solution_has_its_cost():
    paths = [
        *SHARED.glob("benchmarks/*/*.[tv][sr]p"),
        *SHARED.glob("real/vrplib/*.vrp"),
        *SHARED.glob("real/vrplib/*.txt"),
    ]
    assert all(np.isfinite(mr.load(path).tables.distance).all() for path in paths)
    table = mr.load(SHARED / "real/vrplib/E-n13-k4.vrp").tables.distance
    lines = [
        line.split(":")[1]
        for line in (SHARED / "real/vrplib/E-n13-k4.sol").read_text().splitlines()
        if ":" in line
    ]
    assert sum(table[leg] for line in lines for leg in pairwise([0, *map(int, line.split()), 0])) == 247
