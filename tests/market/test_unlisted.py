"""Which places a worker has only through `place_anywhere`."""

from dataclasses import replace

import numpy as np
import pytest

from robust_cp.market import Lists, Market
from robust_cp.market.annotated import unlisted_places
from robust_cp.market.annotations import Annotations

MARKET = Market.from_arrays([([[0, 1]] * 3, [[0, 1, 2]] * 2)] * 2, capacities=[3, 3])


def with_own_lists(**rows):
    own_lists = {name: Lists.from_rows(lists, 2) for name, lists in rows.items()}
    return replace(MARKET, annotations=Annotations(own_lists=own_lists))


@pytest.mark.parametrize(
    ("market", "assignment", "expected"),
    [
        (MARKET, [1, 1, 1], [False, False, False]),
        (with_own_lists(), [1, 1, 1], [False, False, False]),
        (with_own_lists(A=[[0], [[0, 1]], []]), [1, 1, 1], [True, False, True]),
        (with_own_lists(A=[[0], [0], []]), [0, -1, -1], [False, False, False]),
        (with_own_lists(A=[[], [], []]), [0, 1, -1], [True, True, False]),
        (with_own_lists(A=[[0], [0], [1]], B=[[0], [1], [0]]), [1, 1, 1], [True, False, False]),
        (with_own_lists(A=[[0], [0]]), [1, 1, 1], [False, False, False]),  # of other workers
    ],
)
def test_a_place_is_unlisted_if_no_own_list_names_it(market, assignment, expected):
    assert unlisted_places(market, np.array(assignment)).tolist() == expected
