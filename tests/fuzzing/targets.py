"""What the fuzzer feeds. A target puts its input in `files`, runs, and names the outcome.

It may raise `MarketError`. Any other error is a finding, and so is a failed assertion.
"""

import json
import unicodedata
from functools import cache, partial
from random import Random

import robust_cp as rc
from robust_cp.formats.matchings import read_costs, read_matching
from robust_cp.formats.options import DECIMALS, TEXT_FORMATS, Options
from robust_cp.formats.options import LAYOUTS as SIDE_LAYOUTS
from robust_cp.formats.parsing import json_pieces
from robust_cp.formats.parsing.json_text import load_json, parse_json
from robust_cp.market.costs import MAX_TOTAL_COST, whole_costs
from robust_cp.runtime.deadline import Deadline
from tests.certificates import trials
from tests.formats.markets import MARKET
from tests.fuzzing import samples, schemes
from tests.fuzzing.mutations import mutated_bytes, mutated_file, mutated_json

FLAGS = [
    *({"header": header} for header in (True, False)),
    *({"decimal": mark} for mark in DECIMALS),
    *({"input_format": name} for name in TEXT_FORMATS),
    *({"ignore_columns": column} for column in ("name", "capacity", "w.csv:A", "m.csv:C")),
    *({"encoding": name} for name in ("cp1251", "utf-16", "utf-7")),
    *({key: layout} for key in ("workers_layout", "firms_layout") for layout in SIDE_LAYOUTS),
    *({"choices": headings} for headings in (["1st", "2nd"], "Rank", "w.csv:C")),
    *[{"latest": True}, {"drop_unknown": True}, {"unranked": "last"}] * 2,
    {"place_anywhere": True},
    *[{"break_ties": 1}, {"time_limit": 1e6}] * 3,
]
CERTIFIED_MARKETS = 200


def market(layout, rng, files):
    sample = rng.choice(samples.markets()[layout])
    keywords = sample.keywords | (rng.choice(FLAGS) if rng.random() < 0.2 else {})
    files.update(sample.files)
    name = rng.choice(list(files))
    files[name] = mutated_file(name, files[name], rng)
    if rng.random() < 0.1:  # Without its suffix, a file is told by its content.
        files["pipe"] = files.pop(name)
        keywords = json.loads(json.dumps(keywords).replace(f'"{name}"', '"pipe"'))
    notes = rng.choice([None, len])
    read = rc.read(keywords.pop("sources", ()), **keywords, notes=notes)
    if rng.random() < 0.1:
        try:
            again = rc.Market.from_dict(read.to_dict())
        except rc.MarketError as error:
            raise AssertionError(f"it was read as an invalid market: {error}") from None
        assert again == read, "the market does not come back from its own document"
    return "read"


def draft(rng, files):
    sample = rng.choice(samples.markets()[rng.choices(list(LAYOUTS), LAYOUTS.values())[0]])
    keywords = sample.keywords | (rng.choice(FLAGS) if rng.random() < 0.3 else {})
    keywords.pop("time_limit", None)
    files.update(sample.files)
    name = rng.choice(list(files))
    files[name] = mutated_file(name, files[name], rng)
    with schemes.scratch_folder(files):
        return schemes.assert_draft_agrees(keywords, rng, files)


def pair_file(choices, rng, files):
    name, content = rng.choice(choices)
    files[name] = mutated_file(name, samples.encoded(content), rng)
    return name


def matching(rng, files):
    firms = read_matching(pair_file(samples.MATCHINGS, rng, files), MARKET, Options(notes=len))
    assert len(firms) == len(MARKET.workers), "a worker is missing"
    assert all(-1 <= firm < len(MARKET.firms) for firm in firms.tolist()), "there is no such firm"
    return "read"


def costs(rng, files):
    given = read_costs(pair_file(samples.COSTS, rng, files), MARKET)
    whole, unit = whole_costs(MARKET, given)
    assert sum(map(abs, whole.values())) <= MAX_TOTAL_COST, "the costs are too large"
    for cost, units in zip(given.values(), whole.values(), strict=True):
        assert abs(units * unit - cost) <= 1e-6 * max(1, abs(cost)), "a cost has moved"
    return "read"


def json_in_pieces(rng, files):
    """Cut into tiny pieces, a text gives what `json.loads` gives for the whole."""
    name, content = rng.choice([("m.json", samples.ALGMATCH), *samples.MATCHINGS[:6]])
    files[name] = mutated_bytes(samples.encoded(content), rng)
    text = files[name].decode("utf-8", "replace")
    usual, json_pieces.PIECE = json_pieces.PIECE, rng.choice([1, 10, 30])
    try:
        value = parse_json(text, Deadline())
    except rc.MarketError as error:
        if "nested more" not in str(error):
            assert plain_json(text) is None, f"valid JSON was refused: {error}"
        raise
    finally:
        json_pieces.PIECE = usual
    assert repr(value) == plain_json(text), "json.loads gives something else"
    return "read"


def plain_json(text):
    """The `repr` of the value; None if the text is no JSON or has a key twice."""

    def mapping(pairs):
        if len(dict(pairs)) < len(pairs):
            raise ValueError
        return dict(pairs)

    try:
        return repr(json.loads(text, object_pairs_hook=mapping))
    except ValueError:
        return None


@cache
def certified(index):
    """A small case, its true certificates, and cases near it of which they may be false."""
    case, rng = trials.small_case(index), Random(index)
    made = [rc.certify(case.market, **case.rules, **question) for question in trials.QUESTIONS]
    return case, made, [trials.nearby(case, rng) for _ in range(6)]


def certificate(rng, files, markets=CERTIFIED_MARKETS):
    case, made, nearby = certified(rng.randrange(markets))
    claim = rng.choice(made)
    if rng.random() < 0.3:
        case = rng.choice(nearby)
        claim = trials.relabelled(claim, case)
    elif rng.random() < 0.2:
        claim = trials.overstated(claim, rng)
    data, how = json.dumps(claim).encode(), rng.random()
    if how < 0.2:
        data = mutated_bytes(data, rng)
    elif how < 0.55:
        data = mutated_json(data, rng)
    elif how < 0.8 or any(claim is true for true in made):
        data = json.dumps(trials.damaged(claim, rng)).encode()
    files["certificate.json"] = data
    files["market.json"] = json.dumps([case.document, case.rules]).encode()
    claim = load_json("certificate.json")
    try:
        valid = case.check(claim).valid
    except rc.MarketError as error:
        raise AssertionError(f"the checker gave no judgement: {error}") from None
    if not valid:
        return "judged invalid"
    assert trials.holds(case, tidied(claim)), "a false claim was accepted"
    return "judged valid, and true"


def tidied(claim):
    """With the names in its matchings as a person reads them, without spaces round them."""

    def name(given):
        return unicodedata.normalize("NFC", given).strip() if isinstance(given, str) else given

    def names(matching):
        return {name(worker): name(firm) for worker, firm in matching.items()}

    if "matching" in claim:
        return claim | {"matching": names(claim["matching"])}
    return claim | {"matchings": list(map(names, claim.get("matchings", ())))}


# Each target with its share of 1,000 inputs. Workbooks and YAML are slow.
LAYOUTS = {
    "JSON": 90,
    "YAML": 30,
    "wide and long tables": 70,
    "a table for each side": 70,
    "forms and grids": 70,
    "schemes": 70,
    "features": 50,
    "roommates and couples": 40,
    "PrefLib": 30,
    "matrices": 56,
    "text instances": 60,
    "workbooks": 4,
}
TARGETS = {layout: (partial(market, layout), share) for layout, share in LAYOUTS.items()} | {
    "scheme files": (schemes.scheme_file, 50),
    "drafts": (draft, 20),
    "matchings": (matching, 60),
    "costs": (costs, 40),
    "JSON in pieces": (json_in_pieces, 40),
    "certificates": (certificate, 150),
}
