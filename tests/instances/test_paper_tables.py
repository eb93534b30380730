"""Every printed row of the paper."""

from collections import Counter

import pytest

import dalgebra as da
from dalgebra import N, Tensor
from tests.support import read_json

ROWS = [(name, row) for name, rows in read_json("paper_tables.json").items() for row in rows]
MISPRINT, CORRECTED = "[][[][w]][[[w]][]]", "[][[][w]][[[w]][w]]"  # a white node was lost


def test_the_tables_are_whole_and_hold_one_misprint():
    assert len(ROWS) == 97
    assert sum(term[1] == MISPRINT for _, row in ROWS for term in row["terms"]) == 1


@pytest.mark.parametrize(("name", "row"), ROWS, ids=[f"{n} {' '.join(r['args'])}" for n, r in ROWS])
def test_row(name, row):
    if name == "coproduct":
        printed = sum(Tensor({(left, right): c}, N, N) for c, left, right in row["terms"])
    else:
        printed = sum(c * N(CORRECTED if w == MISPRINT else w) for c, w in row["terms"])
    assert getattr(da, name)(*map(N, row["args"])) == printed


TABLE_3 = [
    ([], "[[[][[]]]]"),
    (["[]"], "[[[][]]]"),
    (["[]"], "[[[[]]]]"),
    (["[][[]]"], "[[]]"),
    (["[[][[]]]"], "[]"),
    (["[]", "[]"], "[[[]]]"),
    (["[][]", "[]"], "[[]]"),
    (["[[][]]", "[]"], "[]"),
    (["[[[]]]", "[]"], "[]"),
    (["[]", "[][[]]"], "[]"),
    (["[[]]", "[]", "[]"], "[]"),
    (["[]", "[][]", "[]"], "[]"),
    (["[[[][[]]]]"], "1"),
]
TABLE_4 = [
    ([], "[][[[]]]"),
    (["[]"], "[][[]]"),
    (["[[]]"], "[][]"),
    (["[]", "[]"], "[][]"),
    (["[]"], "[[[]]]"),
    (["[]", "[]"], "[[]]"),
    (["[]", "[[]]"], "[]"),
    (["[][[[]]]"], "1"),
]


@pytest.mark.parametrize(
    ("table", "kind", "rows"),
    [
        (TABLE_3, "NLC", range(1, 5)),
        (TABLE_3, "LC", range(12)),
        (TABLE_3, "ALC", range(6)),
        (TABLE_3, "FALC", [*range(6), 12]),
        (TABLE_4, "NLC", [1, 2]),
        (TABLE_4, "LC", range(4)),
        (TABLE_4, "ALC", range(3)),
        (TABLE_4, "FALC", [0, 1, 2, 4, 5, 6, 7]),
        (TABLE_4, "WC", [0, 4, 7]),
    ],
)
def test_cuts(table, kind, rows):
    found = [(*sorted(map(str, cut.pieces)), str(cut.R)) for cut in da.cuts(table[0][1], kind)]
    assert Counter(found) == Counter((*sorted(table[i][0]), table[i][1]) for i in rows)


def test_an_unknown_kind_of_cut():
    with pytest.raises(ValueError, match="NLC, LC, ALC, FALC, WC"):
        da.cuts("[]", "all")
