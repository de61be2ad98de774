"""Each row of the table of finders is reached, and gives a true conflict."""

import pytest

import robust_cp as rc
from robust_cp.analysis.conflicts import anchors
from robust_cp.analysis.explain import conflict_finders
from tests import reference
from tests.analysis.exhaustive import MARKETS, acceptable_somewhere, conflicted_document, spoiled_by
from tests.samples import roommates_document

LARGE = {"SMALL_FORMULA": -1, "FORMULA_WITH_SMALL_FIRMS": -1}
# For each row: the rule for ties, the limits on size, and whether elimination must give up.
HOW_TO_REACH = {
    "_by_unacceptable_pair": ("super", {}, False),
    "_by_odd_cycle": ("super", {}, False),
    "_by_small_formula": ("super", {}, False),
    "_by_elimination": ("weak", LARGE, False),
    "_by_counting": ("strong", {}, True),
    "_by_relaxation": ("weak", LARGE, True),
    "_by_any_formula": ("super", LARGE, True),
}


# The row that gives no conflict is tested with the other markets of couples.
ROWS = [row for row in conflict_finders.FINDERS if row.find.__name__ != "_without_a_conflict"]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.find.__name__)
def test_a_row_is_reached_and_its_conflict_spoils_every_candidate(row, monkeypatch):
    ties, limits, without_elimination = HOW_TO_REACH[row.find.__name__]
    for name, value in limits.items():
        monkeypatch.setattr(anchors, name, value)
    if without_elimination:
        monkeypatch.setattr(conflict_finders.Refuter, "refutations", lambda *_, **__: iter(()))
    findings = []

    def watched(search):
        findings.append(row.find(search))
        return findings[-1]

    table = [r._replace(find=watched) if r is row else r for r in conflict_finders.FINDERS]
    monkeypatch.setattr(conflict_finders, "FINDERS", table)
    reached = 0
    for seed in range(MARKETS):
        document, pairs = conflicted_document(seed), (None, ("w0", "f0"), ("w1", "f1"))
        if row.find.__name__ == "_by_odd_cycle":
            document, pairs = roommates_document(seed), (None,)
        for pair in pairs:
            findings.clear()
            found = rc.explain(rc.Market.from_dict(document), pair=pair, ties=ties)
            if any(findings):
                reached += 1
                assert_true_conflict(found, document, pair, ties)
    assert reached >= 3


def assert_true_conflict(explanation, document, pair, ties):
    usable = acceptable_somewhere(document, slice(1))
    if pair:  # The pair asked about is matched, whether or not it is acceptable.
        usable[pair[0]] = [pair[1]]
    matchings = reference.all_matchings(document, usable)
    holding = [matching for matching in matchings if not pair or matching[pair[0]] == pair[1]]
    faults = [own for _, own in spoiled_by(document, holding, ties, False)]
    if explanation.over == "stable":
        faults = [own for own in faults if all(profile != "A" for profile, _, _ in own)]
    conflict = {(item.profile, item.worker, item.firm) for item in explanation.conflict}
    assert faults and all(own & conflict for own in faults)
