"""Made-up files in the shapes that people use, in `cases/`, and variants of each.

`cases.json` has a row for each folder. In that folder, `scheme.yaml` gives `market`. The
`arguments` give it too or, unless `plain` is true, are refused. The refusal advises no flag in
`misleading`, unless adding that flag gives `market` or a refusal.
"""

import json
import shlex
from pathlib import Path

import pytest
import yaml

import robust_cp as rc
from tests.formats.markets import mutual
from tests.formats.schemes import variants
from tests.formats.schemes.helpers import printed

FOLDER = Path(__file__).parent / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text())
WITHOUT_A_SCHEME = {"preflib_repeat", "headings_without_an_order", "qualtrics_translated"}
FILE_FLAGS = {"--workers": "workers", "--firms": "firms", "--capacities": "firms"}


def save_variant(case, wording, save):
    """Saves its files under the case's names, with a scheme, and gives its market."""
    files, market = getattr(variants, case["folder"])(variants.Round(wording))
    words = shlex.split(case["arguments"])
    named = [(words[at + 1], FILE_FLAGS[w]) for at, w in enumerate(words) if w in FILE_FLAGS]
    tables = [
        {"file": save(name, text), "side": side} | reading
        for (name, side), (text, reading) in zip(named, files, strict=True)
    ]
    settings = {"unranked": "last"} if "--unranked" in words else {}
    save("scheme.yaml", yaml.safe_dump(settings | {"tables": tables}))
    return market


@pytest.fixture(params=CASES, ids=lambda case: case["folder"])
def case(request):
    return request.param


@pytest.fixture(params=["saved", 0, 1, 2])
def right(request, case, save, monkeypatch):
    """Goes to the folder of the case or of a variant, and gives the right lists and seats."""
    if request.param != "saved":
        return mutual(save_variant(case, request.param, save))
    monkeypatch.chdir(FOLDER / case["folder"])
    return mutual(rc.Market.from_dict(case["market"]))


def test_the_scheme_gives_the_market(cli, case, right):
    if case["folder"] not in WITHOUT_A_SCHEME or Path("scheme.yaml").exists():
        assert mutual(printed(cli("convert", "scheme.yaml"))) == right


def test_the_arguments_give_the_market_or_no_bad_advice_and_so_does_the_draft(
    cli, case, right, tmp_path
):
    arguments, draft = shlex.split(case["arguments"]), tmp_path / "draft.yaml"
    run = cli("convert", *arguments)
    if case["plain"] or run.code != 2:
        assert mutual(printed(run)) == right
    for flag in map(shlex.split, case["misleading"] if run.code else ()):
        if flag[0] in run.err and (advised := cli("convert", *arguments, *flag)).code != 2:
            assert mutual(printed(advised)) == right, run.err

    assert (drafting := cli("init", *arguments, "--output", draft)).code == 0, drafting.err
    drafted = cli("convert", draft)
    if run.code == 0 or drafted.code != 2:
        assert mutual(printed(drafted)) == right, draft.read_text()


def test_every_folder_is_a_case():
    folders = sorted(path.name for path in FOLDER.iterdir() if path.is_dir())
    assert folders == sorted(case["folder"] for case in CASES) and len(folders) == 22
