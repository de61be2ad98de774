"""A command that is cut short still gives a script every key, and names the cause."""

import json

import pytest

from robust_cp.solver import enumeration
from tests.samples import FIXTURES

FOUND, NONE = FIXTURES / "placement.json", FIXTURES / "placement_conflict.json"


@pytest.mark.parametrize(
    "words",
    [
        ("solve", FOUND),
        ("count", FOUND),
        ("check", FOUND, "--matching", "matching.json"),
        ("check", FOUND, "--matching", "matching.json", "--optimal", "firms"),
        ("check", FOUND, "--certificate", "proof.json"),
        ("explain", NONE),
        ("nearest", NONE),
        ("inspect", FOUND),
        ("report", FOUND, "--output", "report.html"),
    ],
    ids=lambda words: " ".join(word for word in words if isinstance(word, str)),
)
def test_no_time_at_all_gives_the_keys_of_an_answer(cli, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    cli("solve", FOUND, "--output", "matching.json", "--certificate", "proof.json")
    whole, cut = cli(*words, "--json"), cli(*words, "--json", "--time-limit", 0)
    assert cut.code == 3
    assert json.loads(cut.out).keys() == json.loads(whole.out).keys()


def test_running_out_of_memory_is_no_internal_error(cli, monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(enumeration, "total", exhaust)
    ran = cli("count", FOUND)
    assert ran.code == 2
    assert "memory" in ran.err
