"""A slice of the fuzzer, and planted faults of each kind that it must find."""

from functools import partial
from random import Random

from robust_cp.certificates.checker import api
from robust_cp.formats.layouts import numerals
from robust_cp.formats.parsing import table
from tests.fuzzing import schemes, targets
from tests.fuzzing.runs import FAILED, fuzz

CERTIFICATES = {"certificates": (partial(targets.certificate, markets=12), 150)}
MATRICES = {"matrices": targets.TARGETS["matrices"]}


def test_damaged_files_give_a_result_or_a_market_error():
    tally, findings = fuzz(range(2_000), 0, targets.TARGETS | CERTIFICATES)
    assert not findings, findings[0].trace
    for name in targets.TARGETS:  # The damage is neither always fatal nor always harmless.
        assert tally[name, "refused"] and tally[name, "read"] + tally[name, "judged invalid"]
    assert tally["certificates", "judged valid, and true"]


def test_a_damaged_scheme_names_no_file_outside_its_folder():
    text = b'tables: [{file: "../a"}, {file: "\\x2fa"}]'
    for seed in range(100):
        data = schemes.mutated_scheme(text, Random(seed))
        assert b"/" not in data and b"\\x" not in data and b"\\u" not in data


def test_a_planted_crash_is_found_and_can_be_run_again(monkeypatch):
    monkeypatch.setattr(table, "letters", "ABC".__getitem__)
    wide = {"wide": targets.TARGETS["wide and long tables"]}
    _, (finding, *_) = fuzz(range(100), 0, wide)
    assert "IndexError" in finding.trace
    _, (again,) = fuzz([finding.index], 0, wide)
    assert again.files == finding.files


def test_a_planted_hang_is_found(monkeypatch):
    def for_ever(_):
        while True:
            pass

    monkeypatch.setattr(numerals, "_bare", for_ever)
    tally, findings = fuzz(range(4), 0, MATRICES, patience=0.05)
    assert tally["matrices", FAILED] and "Hang" in findings[0].trace


def test_a_planted_print_is_found(monkeypatch):
    bare = numerals._bare
    monkeypatch.setattr(numerals, "_bare", lambda cell: print(cell) or bare(cell))
    _, (finding,) = fuzz(range(4), 0, MATRICES)
    assert "it printed" in finding.trace


def test_a_checker_that_skips_the_proof_is_found(monkeypatch):
    monkeypatch.setattr(api, "check_proof", lambda *_: None)
    _, (finding,) = fuzz(range(400), 0, CERTIFICATES)
    assert "a false claim was accepted" in finding.trace
