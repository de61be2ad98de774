"""Makes `explain` and `nearest` treat a small market as they do a large one."""

import pytest

from robust_cp.analysis.conflicts import anchors, scenarios
from robust_cp.analysis.conflicts.refutation import Refuter
from robust_cp.analysis.explain import conflict_finders
from robust_cp.analysis.nearest import api as nearest_api


@pytest.fixture(params=["bounds", "exact search"])
def as_if_large(request, monkeypatch):
    monkeypatch.setattr(anchors, "SMALL_FORMULA", -1)
    monkeypatch.setattr(anchors, "FORMULA_WITH_SMALL_FIRMS", -1)
    monkeypatch.setattr(conflict_finders, "FEW_ROTATIONS", -1)
    monkeypatch.setattr(scenarios, "FEW_SCENARIOS", 1)
    monkeypatch.setattr(nearest_api, "FEW_SCENARIOS", 1)
    if request.param == "exact search":  # as where the bounds prove nothing
        monkeypatch.setattr(Refuter, "refutations", lambda *_, **__: iter(()))
    return request.param
