"""Reading stops at its deadline. No test here measures time: the clock is a count of checks."""

import argparse
import contextlib
import gc
import json
import os
import threading

import pytest

import robust_cp as rc
from robust_cp.cli import inputs
from robust_cp.formats.matchings import read_costs, read_matching
from robust_cp.formats.options import Options
from robust_cp.formats.parsing import json_pieces, workbook
from robust_cp.formats.parsing.json_text import load_json, parse_json
from robust_cp.market import name_lookup
from robust_cp.market.costs import whole_costs
from robust_cp.runtime import deadline
from robust_cp.runtime.deadline import Deadline
from tests.formats.markets import MARKET, grid, save_workbook
from tests.fuzzing import samples
from tests.samples import random_document


class Countdown(Deadline):
    """Passes after that many checks."""

    def __init__(self, allowed=10**9):
        super().__init__(1e6)
        self.allowed, self.checks = allowed, 0

    def check(self):
        self.checks += 1
        if self.checks > self.allowed:
            raise self.error()


def assert_stops_at_any_check(run):
    """No reader swallows the error, turns it into another, or reads otherwise under a limit."""
    whole = Countdown()
    assert run(whole) == run(Deadline())
    assert whole.checks
    for allowed in range(0, whole.checks, 1 + whole.checks // 12):
        with pytest.raises(rc.TimeLimitError):
            run(Countdown(allowed))
        assert gc.isenabled()


@pytest.mark.parametrize("layout", samples.markets())
def test_every_layout_stops_at_any_check(save, layout):
    for files, keywords in samples.markets()[layout][:2]:
        for name, content in files.items():
            save(name, content)
        flags = {key: value for key, value in keywords.items() if key != "sources"}
        sources = keywords.get("sources", ())
        assert_stops_at_any_check(
            lambda clock, sources=sources, flags=flags: rc.read(
                sources, **flags, break_ties=1, notes=len, time_limit=clock
            )
        )


def test_matchings_costs_and_certificates_stop_at_any_check(save):
    for name, content in samples.MATCHINGS:
        path = save(name, samples.encoded(content))
        assert_stops_at_any_check(
            lambda clock, path=path: read_matching(path, MARKET, Options(deadline=clock)).tolist()
        )
    for name, content in samples.COSTS:
        path = save(name, samples.encoded(content))
        assert_stops_at_any_check(
            lambda clock, path=path: whole_costs(
                MARKET, read_costs(path, MARKET, Options(deadline=clock)), clock
            )
        )
    assert_stops_at_any_check(lambda clock: load_json(save("c.json", "[1]"), clock))


def test_the_commands_pass_their_clock(save):
    inputs.add_inputs(parser := argparse.ArgumentParser())
    args = parser.parse_args([save("m.json", json.dumps(MARKET.to_dict()))])
    pairs = save("pairs.csv", "worker,firm,cost\n12,north,1\n")
    with pytest.raises(rc.TimeLimitError):
        inputs.load_market(args, Countdown(0))
    for load in (inputs.load_matching, inputs.load_costs):
        with pytest.raises(rc.TimeLimitError):
            load(args, pairs, MARKET, Countdown(0))


def test_the_limit_is_in_seconds(save):
    path = save("m.json", json.dumps(MARKET.to_dict()))
    assert rc.read(path, time_limit=1e6) == MARKET
    with pytest.raises(rc.TimeLimitError, match="limit of 0 s"):
        rc.read(path, time_limit=0)
    with pytest.raises(rc.MarketError, match="Give seconds"):
        rc.read(path, time_limit=-1)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_silent_pipe_does_not_outlast_the_limit(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    held = os.open(path, os.O_RDWR)
    try:
        with pytest.raises(rc.TimeLimitError):
            rc.read(path, time_limit=0.05)
    finally:
        os.close(held)
    out, into = os.pipe()
    os.write(into, json.dumps(MARKET.to_dict()).encode())
    os.close(into)
    assert rc.read(f"/dev/fd/{out}", time_limit=1e6) == MARKET
    os.close(out)


def test_json_is_parsed_a_piece_between_two_checks(monkeypatch):
    monkeypatch.setattr(json_pieces, "PIECE", 100)
    document = {"workers": {f'w,"{i}\\': ["x", ["y", "]z,"]] for i in range(200)}, "firms": {}}
    clock, parsed, loads = Countdown(), {}, json.loads

    def recording(text, **hooks):
        parsed[clock.checks] = parsed.get(clock.checks, 0) + len(text)
        return loads(text, **hooks)

    monkeypatch.setattr(json, "loads", recording)
    assert parse_json(json.dumps(document), clock) == document
    assert max(parsed.values()) < 300


@pytest.mark.parametrize(
    "text",
    [
        '{"a": [1, 2], "b": {"c": 1, "d": 2}, "a": 3}',
        '{"a": [1, 2,\n 3,], "b": 1}',
        '[[, 1], {"a", 1}]',
        '[1, {"a": 1,, "b": 2}]',
        "[1, 2], 3",
        '[1, [2, 3}, "a"]',
        '[1, "open, 2]',
        "[1, " * 51,
    ],
)
def test_a_fault_has_the_same_place_wherever_the_text_is_cut(monkeypatch, text):
    messages = set()
    for size in (10**6, *range(1, 12)):
        monkeypatch.setattr(json_pieces, "PIECE", size)
        with pytest.raises(rc.MarketError, match="line") as caught:
            parse_json(text, Deadline())
        messages.add(str(caught.value))
    assert len(messages) == 1


def test_building_in_small_steps_gives_the_same_market(monkeypatch):
    documents = [random_document(seed) for seed in range(30)]
    usual = [rc.read(document, break_ties=1) for document in documents]
    monkeypatch.setattr(deadline, "BATCH", 2)
    monkeypatch.setattr(name_lookup, "MANY", 0)
    monkeypatch.setattr(name_lookup, "_PART", 3)
    monkeypatch.setattr("robust_cp.formats.assembly.lottery._PART", 3)
    assert [rc.read(document, break_ties=1, time_limit=1e6) for document in documents] == usual


@pytest.mark.parametrize("suffix", ["json", "yaml", "csv", "txt"])
def test_one_long_list_is_read_in_many_steps(save, monkeypatch, suffix):
    """Nothing else in the file grows, so only that list can add the checks."""
    monkeypatch.setattr(deadline, "BATCH", 10)
    monkeypatch.setattr("robust_cp.formats.parsing.table.BATCH", 10)
    monkeypatch.setattr(json_pieces, "PIECE", 40)

    def checks(length):
        row = ["1"] * length
        text = json.dumps({"workers": {"1": row}, "firms": {"1": []}})
        if suffix == "csv":
            text = f"side,agent\nworker,1,{','.join(row)}\nfirm,1\n"
        elif suffix == "txt":
            text = f"1 1\n1 {' '.join(row)}\n1\n"
        clock = Countdown()
        with contextlib.suppress(rc.MarketError):
            rc.read(save(f"m.{suffix}", text), time_limit=clock)
        return clock.checks

    assert checks(1000) - checks(10) >= 95


def test_a_workbook_looks_at_the_clock_while_it_opens(tmp_path):
    path = save_workbook(tmp_path / "b.xlsx", Sheet=grid("side,agent\nworker,a\n"))
    with pytest.raises(rc.TimeLimitError):
        workbook._Book(path.read_bytes(), "b.xlsx", Countdown(10))


def test_a_step_of_openpyxl_that_never_reads_on_is_left_behind(tmp_path, monkeypatch):
    path, released = save_workbook(tmp_path / "b.xlsx", Sheet=[["a"]]), threading.Event()
    monkeypatch.setattr(workbook._Reader, "read", lambda *_, **__: released.wait())
    with pytest.raises(rc.TimeLimitError):
        rc.read(path, time_limit=0.05)
    released.set()
