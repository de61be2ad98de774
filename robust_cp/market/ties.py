"""The rules for ties: their names, and what follows from each.

Code that states the definition of blocking does so in a `match` on `Ties` that ends in
`assert_never`. Everything else asks `tie_rule`. So once a name is added to `Ties`, the type
checker lists every place that has yet to say what the new rule means.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias, assert_never, get_args

Ties: TypeAlias = Literal["super", "weak"]
TIES: tuple[Ties, ...] = get_args(Ties)
DEFAULT_TIES: Ties = "super"


@dataclass(frozen=True)
class TieRule:
    """What the rest of the package may assume under a rule, where lists do hold ties."""

    summary: str  # for --help
    blocking: str  # completes "the two ..."
    # The robust matchings are those of some strict profiles. So they have rotations, and all
    # place the same workers.
    has_rotations: bool
    # A more lenient rule to suggest when this one leaves no matching.
    fallback: Ties | None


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
                has_rotations=True,
                fallback="weak",
            )
        case "weak":
            return TieRule(
                summary="only a strict gain blocks",
                blocking="would rather be together",
                has_rotations=False,
                fallback=None,
            )
        case _:
            assert_never(ties)
