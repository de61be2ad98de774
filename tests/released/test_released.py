"""Programs and files made with a release keep working. freeze.py writes the snapshots."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import robust_cp as rc
from tests.released import observe
from tests.released.compare import breaks

RELEASES = sorted(folder.parent for folder in Path(__file__).parent.glob("*/promises"))


def promised(release, kind):
    return json.loads((release / "promises" / f"{kind}.json").read_text())


def each(kind):
    """Runs a test once for each promise of this kind, inside a copy of its release's folder."""
    cases = [
        pytest.param(release, name, promise, id=f"{release.name} {name}")
        for release in RELEASES
        for name, promise in promised(release, kind).items()
    ]
    return pytest.mark.parametrize(("release", "name", "promise"), cases, indirect=["release"])


@pytest.fixture(scope="session")
def copies(tmp_path_factory):
    home = tmp_path_factory.mktemp("released")
    return {release: shutil.copytree(release, home / release.name) for release in RELEASES}


@pytest.fixture
def release(request, copies, monkeypatch):
    monkeypatch.chdir(copies[request.param])
    return request.param


every_release = pytest.mark.parametrize("release", RELEASES, indirect=True, ids=lambda r: r.name)


def test_the_first_release_is_frozen():
    assert RELEASES[0].name == "0.1.0"


@every_release
def test_public_names_keep_their_signatures(release):
    assert breaks(promised(release, "api"), observe.api()) == []


@every_release
def test_results_keep_their_attributes_order_and_truth(release):
    assert breaks(promised(release, "results"), observe.results()) == []


@each("options")
def test_commands_keep_their_flags_and_choices(cli, release, name, promise):
    now = observe.options(cli, name)
    assert breaks(promise, now) == []
    assert all(facts.get("optional") for flag, facts in now.items() if flag not in promise)


@each("commands")
def test_commands_keep_their_exit_codes_and_keys_and_read_what_was_saved(
    cli, release, name, promise
):
    assert breaks(promise, observe.outcome(cli, name)) == []


@each("markets")
def test_saved_markets_open_whole_and_seeds_give_the_same_ones(cli, release, name, promise):
    assert breaks(promise, observe.document(cli, name)) == []


@every_release
@pytest.mark.parametrize("protocol", [4, 5])
def test_a_pickled_market_opens_whole(release, protocol):
    market = pickle.loads(Path(f"markets/awkward_{protocol}.pickle").read_bytes())
    saved = rc.read("markets/awkward.json")
    assert market == saved and market.to_dict() == saved.to_dict()
    assert list(rc.matchings(market, ties="weak")) == list(rc.matchings(saved, ties="weak")) != []


def _released(market, method="auto", *, ties="super"): ...


@pytest.mark.parametrize(
    ("now", "kept"),
    [
        (lambda market, method="auto", extra=None, *, more=1, ties="super": 0, True),
        (lambda market, method="auto", ties="super": 0, True),
        (lambda market, extra=None, method="auto", *, ties="super": 0, False),
        (lambda market, *, method="auto", ties="super": 0, False),
        (lambda market, method="auto", *, ties="weak": 0, False),
        (lambda market, method="auto", *, ties="super", needed: 0, False),
        (lambda market, method, *, ties="super": 0, False),
        (lambda document, method="auto", *, ties="super": 0, False),
        (lambda market, method="auto": 0, False),
    ],
)
def test_a_signature_may_only_gain_optional_parameters(now, kept):
    old, new = ({"parameters": observe.signature(f)} for f in (_released, now))
    assert (breaks(old, new) == []) == kept


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ({"added": 1, "unset": 2}, True),
        ({"rows": [{"firm": "y", "added": 1}]}, True),
        ({"rows": [{"renamed": "x"}]}, False),
        ({"rows": [{"firm": 1}]}, False),
        ({"rows": None}, False),
        ({"status": "none"}, False),
    ],
)
def test_a_result_may_only_gain_keys(change, kept):
    old = {"status": "found", "rows": [{"firm": "x"}], "unset": None}
    assert (breaks(observe.shape(old), observe.shape(old | change)) == []) == kept


def test_orders_and_choices_may_only_grow():
    old = {"order": ["a", "b"], "choices": ["x", "y"]}
    assert breaks(old, {"order": ["a", "b", "c"], "choices": ["z", "y", "x"]}) == []
    assert len(breaks(old, {"order": ["a", "c", "b"], "choices": ["x"]})) == 2
