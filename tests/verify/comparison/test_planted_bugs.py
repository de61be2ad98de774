"""One planted bug for each method and checker. `make mutants` plants them all."""

import pytest

from robust_cp.solver.method_table import METHODS
from tests.mutants import hunt, source_of
from tests.planted_bugs import BUGS


def test_every_bug_still_fits_its_source():
    assert [bug.slip for bug in BUGS if source_of(bug).read_text().count(bug.right) != 1] == []


@pytest.mark.parametrize("row", [*METHODS, "check", "certificates"])
def test_verify_catches_a_bug_in(row):
    bug = next((bug for bug in BUGS if bug.row == row), None)
    assert bug is not None, f"Plant a bug for {row} in tests/planted_bugs."
    caught = hunt(bug)
    assert caught is not None
    assert caught["workers"] <= bug.workers
