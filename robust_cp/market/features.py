"""The gate: which parts of the package support which market features.

A *feature* is something that a market uses beyond the plain model of workers, firms, capacities
and profiles. `Market.features` names a market's features. Code that was written without a feature
in mind would ignore it and give a wrong answer, and `verify` could not tell, because the oracles
would ignore it too. So each part of the package declares in `SUPPORT` the features that it has
been taught, and `require_support` refuses a market that has any other.

The declarations stand in one table so that a refusal can name what does support a feature without
loading every solver. docs/development.md has the recipe for a new feature.
"""

from typing import TYPE_CHECKING, Literal, TypeAlias

from robust_cp.runtime.errors import MarketError

if TYPE_CHECKING:
    from robust_cp.market.model import Market

Kind: TypeAlias = Literal[
    "function", "command", "method", "export", "writer", "part", "fact", "form"
]

# For each kind of thing, and each one's name, the features that it supports. A name that is
# missing here supports none.
# fmt: off
SUPPORT: dict[Kind, dict[str, tuple[str, ...]]] = {
    # The public functions. "paper" stands for all of `robust_cp.paper`.
    "function": {
        "solve": (), "matchings": (), "count": (), "sample": (), "check": (), "certify": (),
        "check_certificate": (), "explain": (), "nearest": (), "rematch": (), "inspect": (),
        "poset": (), "cross_check": (), "paper": (),
    },
    # The commands that read a market.
    "command": {
        "solve": (), "enumerate": (), "count": (), "check": (), "explain": (), "nearest": (),
        "rematch": (), "inspect": (), "report": (), "verify": (), "convert": (), "export": (),
    },
    # The rows of `METHODS` and `PRINTED`. The oracles are among them.
    "method": {
        "poset": (), "cutoffs": (), "critical": (), "sat": (), "cpsat": (), "brute": (),
        "rooms": (), "compound": (), "xp": (), "lp": (),
        "rooms-printed": (), "compound-printed": (),
    },
    # The rows of `export.formats.FORMATS`.
    "export": {"dimacs": (), "lp": (), "cpsat": (), "dzn": (), "mzn": ()},
    # "document" is `Market.to_dict`, and so JSON and YAML. "table" is CSV, TSV and xlsx.
    "writer": {"document": (), "table": (), "text": (), "matching": ()},
    # Code that functions and commands share, and that reads a market's lists itself.
    "part": {
        "definition": (), "scoring": (), "checker": (), "prover": (), "explain": (),
        "nearest": (), "rematch": (), "structure": (), "report": (),
        "merging": (), "lottery": (), "applicants": (),
    },
    # Theorems of the plain model. Here a feature is listed if the theorem still holds with it.
    # Where one does not hold, the code takes a general route, and refuses only if it has none.
    "fact": {
        "has_rotations": (),  # `Problem.has_rotations`
        "same_size": (),  # the opposite of `Problem.sizes_differ`
        "classic": (),  # `Market.classic`
        "tie_rules_agree": (),  # `Problem.ties_in_force`
        "tie_break": (),  # What is stable with the ties broken is weakly stable.
    },
    # The other forms into which `verify` turns a market.
    "form": {"metamorphic": (), "second_round": (), "shrinking": (), "outside_solver": ()},
}
# fmt: on

# How a message names a thing of each kind.
_LABELS: dict[Kind, str] = {
    "function": "robust_cp.{}",
    "command": "the command {}",
    "method": "method {}",
    "export": "the export to {}",
    "writer": "the {} writer",
    "part": "the {} code",
    "fact": "the fact {}",
    "form": "the {} form of verify",
}
# The kinds that users choose among, and that a refusal can therefore recommend.
_CHOSEN_BY_USERS: tuple[Kind, ...] = ("function", "command", "method", "export", "writer")


class UnsupportedError(MarketError):
    """The market has a feature that the requested work does not support."""


def unsupported(market: "Market", kind: Kind, name: str) -> list[str]:
    """The market's features that this thing does not support, in alphabetical order."""
    if not market.features:
        return []
    return sorted(set(market.features).difference(SUPPORT[kind].get(name, ())))


def supports(market: "Market", kind: Kind, name: str) -> bool:
    """Whether this thing supports every feature of the market."""
    return not market.features or not unsupported(market, kind, name)


def require_support(market: "Market", kind: Kind, name: str) -> None:
    """Raise `UnsupportedError` unless this thing supports every feature of the market.

    The message names the others of its kind that do, or failing those, anything else that does.
    """
    if not market.features or not (lacking := unsupported(market, kind, name)):
        return
    able = _supporters(market, kind) or [
        label for other in _CHOSEN_BY_USERS for label in _supporters(market, other)
    ]
    remedy = (
        f"It is supported by {', '.join(able)}."
        if able
        else "Nothing in this version supports this market."
    )
    raise UnsupportedError(
        f"This market uses {' and '.join(lacking)}, which {_LABELS[kind].format(name)} does not "
        f"support. {remedy}"
    )


def _supporters(market: "Market", kind: Kind) -> list[str]:
    if kind not in _CHOSEN_BY_USERS:
        return []
    return [_LABELS[kind].format(name) for name in SUPPORT[kind] if supports(market, kind, name)]
