"""The rules for ties: their names, and what follows from each.

Code that states the definition of blocking does so in a `match` on `Ties` that ends in
`assert_never`. Everything else asks `tie_rule`. So once a name is added to `Ties`, the type
checker lists every place that has yet to say what the new rule means.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias, assert_never, get_args

Ties: TypeAlias = Literal["super", "strong", "weak"]
TIES: tuple[Ties, ...] = get_args(Ties)
DEFAULT_TIES: Ties = "super"


@dataclass(frozen=True)
class TieRule:
    """What the rest of the package may assume under a rule, where lists do hold ties."""

    summary: str  # for --help
    blocking: str  # completes "the two ..."
    reading: str  # completes "Ties are read as NAME: ..."
    # The robust matchings are those of some strict profiles, and so have rotations.
    has_rotations: bool
    # Robust matchings may differ in size. Otherwise all place the same workers, and give each
    # firm the same number.
    sizes_differ: bool
    # A matching that is stable once the ties are broken, in any way, is stable under the rule.
    any_tie_break_serves: bool
    # A more lenient rule to suggest when this one leaves no matching.
    fallback: Ties | None
    # Completes "Ties are the cause: ...", said when the fallback leaves a matching.
    cause: str | None


def tie_rule(ties: Ties) -> TieRule:
    """The row of a rule.

    >>> tie_rule("super").fallback, tie_rule("weak").has_rotations
    ('weak', False)
    """
    match ties:
        case "super":
            return TieRule(
                summary="stable however ties are broken",
                blocking="like each other at least as much",
                reading="a matching must be stable however they are broken",
                has_rotations=True,
                sizes_differ=False,
                any_tie_break_serves=False,
                fallback="weak",
                cause="each matching is blocked under some way of breaking them",
            )
        case "strong":
            return TieRule(
                summary="a gain for one blocks if the other loses nothing",
                blocking="could be together at a gain to one and no loss to the other",
                reading="a pair blocks if one of the two gains and the other loses nothing",
                has_rotations=False,
                sizes_differ=False,
                any_tie_break_serves=False,
                fallback="weak",
                cause="each matching is blocked, if only by a pair in which one is indifferent",
            )
        case "weak":
            return TieRule(
                summary="only a strict gain blocks",
                blocking="would rather be together",
                reading="only a strict gain on both sides makes a pair block",
                has_rotations=False,
                sizes_differ=True,
                any_tie_break_serves=True,
                fallback=None,
                cause=None,
            )
        case _:
            assert_never(ties)
