"""A flag that a refusal gives as the only way on never leads to a wrong market."""

import re
import shlex

import pytest

from tests.formats.markets import mutual
from tests.formats.schemes.helpers import attempt
from tests.formats.schemes.test_drafts import saved_trial

WORD = r"""(?:'[^']*'|"[^"]*"|\S*[^\s.,;)])+"""
ADVICE = re.compile(
    r"--(latest|drop-unknown|ranks|scores)\b"
    r"|--(unranked|header|rows|decimal|workers-layout|firms-layout) (\w+)"
    rf"|--(ignore-column) ({WORD})|--choices"
)


def only_advice(message):
    """The keywords for the one way that the message gives; None if it gives several or none."""
    if len(re.findall(r"^\s*- ", message, re.MULTILINE)) > 1:  # It lists several readings.
        return None
    ways = {found[0]: found.groups() for found in ADVICE.finditer(message)}
    for layout in ("ranks", "scores"):  # The short flag is the same way, for both sides.
        if any(way.endswith(f"-layout {layout}") for way in ways):
            ways.pop(f"--{layout}", None)
    names = {way.split()[0] for way in ways}
    if names == {"--ignore-column"}:
        return {"ignore_columns": [shlex.split(way)[1] for way in ways]}
    if len(ways) != 1 or names == {"--choices"}:  # That flag leaves the order to the user.
        return None
    switch, flag, value, *_ = ways.popitem()[1]
    return {
        (switch or flag).replace("-", "_"): {None: True, "yes": True, "no": False}.get(value, value)
    }


def follow_advice(seed, save):
    """Whether that gives the right market, or None if it gives none; and the messages followed."""
    case, tries = saved_trial(seed, save)
    # The layouts are the commonest doubt, and would hide the others.
    layouts = {key: value for key, value in case.hints.items() if key.endswith("layout")}
    keywords, messages = tries[0] | (layouts if seed % 2 else {}), []
    while isinstance(read := attempt(**keywords), str):
        if len(messages) == 4 or (advice := only_advice(read)) is None:
            return None, messages
        messages.append(read)
        ignored = keywords.get("ignore_columns", []) + advice.get("ignore_columns", [])
        keywords = keywords | advice | {"ignore_columns": ignored}
    return mutual(read) == mutual(case.market), messages


def test_following_the_only_advice_gives_the_right_market_or_a_refusal(save):
    outcomes = {seed: follow_advice(seed, save) for seed in range(200)}
    followed = {seed: right for seed, (right, messages) in outcomes.items() if messages}
    assert [seed for seed, right in followed.items() if right is False] == []
    assert sum(map(bool, followed.values())) >= 10


@pytest.mark.parametrize("seed", [362, 395, 1502, 2295, 2894])
def test_tables_whose_advice_once_misled(save, seed):
    right, messages = follow_advice(seed, save)
    assert right is not False, messages
