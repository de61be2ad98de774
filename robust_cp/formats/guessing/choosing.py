"""The one place where a guess is made: among the proposed readings of a table."""

from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any, NamedTuple

from robust_cp.formats.schemes.keys import differing_keys
from robust_cp.formats.schemes.model import Doubt, Reading
from robust_cp.runtime.errors import MarketError

_MOST_SHOWN = 6  # readings
_LONGEST_SHOWN = 200  # characters of one


class Backing(IntEnum):
    """What speaks for a reading. Nothing is weighed: a higher kind beats any amount of a lower."""

    POSSIBLE = 0  # It needs the user's word, even if it has no rival.
    VALUES = 1
    HEADINGS = 2
    FLAG = 3


class Proposal(NamedTuple):
    keys: dict[str, Any]  # the fields that it sets in the reading so far
    evidence: Backing
    flag: str = ""  # the one that gives this reading; empty unless that fits all the evidence
    doubt: str = ""  # why it is only possible, beginning with the place


def backed(evidence: Backing, **keys: Any) -> list[Proposal]:
    return [Proposal(keys, evidence)]


def possible(flag: str = "", /, **keys: Any) -> Proposal:
    return Proposal(keys, Backing.POSSIBLE, flag)


def in_doubt(doubt: str, *rivals: Proposal) -> list[Proposal]:
    return [rival._replace(evidence=Backing.POSSIBLE, doubt=doubt) for rival in rivals]


def choose(base: Reading, proposals: Sequence[Proposal]) -> Reading:
    """`base` with the keys of the proposal that has the best evidence, if that is one proposal.

    Otherwise it raises `MarketError`, with the readings that remain. For a draft it records those
    instead, and goes on with the first.
    """
    if not proposals:
        return base
    best = max(proposal.evidence for proposal in proposals)
    rivals = [proposal for proposal in proposals if proposal.evidence == best][:_MOST_SHOWN]
    readings = [replace(base, **rival.keys) for rival in rivals]
    if best > Backing.POSSIBLE and all(reading == readings[0] for reading in readings):
        return readings[0]
    doubt = Doubt(rivals[0].doubt, differing_keys(readings, base))
    if base.options.is_draft:
        return replace(readings[0], doubts=(*base.doubts, doubt))
    lines = [f"{doubt.cause} It could be read with:"]
    for rival, keys in zip(rivals, doubt.choices, strict=True):
        shown = ", ".join(f"{key}: {value}" for key, value in keys.items()) or "that passed over"
        shown = shown if len(shown) <= _LONGEST_SHOWN else f"{shown[:_LONGEST_SHOWN]}..."
        lines.append(f"  - {shown}" + (f"  (add {rival.flag})" if rival.flag else ""))
    lines.append("  To say how it is read, give robust-cp init these files, and edit its draft.")
    raise MarketError("\n".join(lines))
