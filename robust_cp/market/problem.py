"""A market together with the rules under which it is to be solved."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from robust_cp.market.assignments import Assignment
from robust_cp.market.costs import NamedCosts, whole_costs
from robust_cp.market.features import require_support, supports
from robust_cp.market.lists import Profile
from robust_cp.market.model import Market, after_lottery, had_lottery
from robust_cp.market.objectives import OBJECTIVES, SIDES, Objective
from robust_cp.market.pairs import MustRun, NamedPairs, Pair, find_must_run, find_pairs
from robust_cp.market.ties import DEFAULT_TIES, TIES, Ties, tie_rule
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, did_you_mean, show


@dataclass(frozen=True)
class Problem:
    """What every method takes.

    `require` and `forbid` filter the robust matchings; a forbidden pair can still block. `must_run`
    is a filter too: each of these firms must hold someone.
    `costs` serves the objectives "cost" and "placed"; a pair left out costs 0.
    `ties` is the rule in use, whatever the market states; `from_names` settles it for a user.
    """

    market: Market
    ties: Ties = "super"
    independent: bool = False
    require: tuple[Pair, ...] = ()
    forbid: tuple[Pair, ...] = ()
    costs: Mapping[Pair, int] | None = None
    cost_unit: Fraction = Fraction(1)  # the user's value of a cost of 1
    must_run: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        _require_market_type(self.market)
        require_choice(self.ties, TIES, "ties")

    @classmethod
    def from_names(
        cls,
        market: Market,
        ties: Ties | None = None,
        independent: bool = False,
        require: NamedPairs = (),
        forbid: NamedPairs = (),
        costs: NamedCosts | None = None,
        deadline: Deadline | None = None,
        must_run: MustRun = False,
    ) -> "Problem":
        """The problem that a public function's arguments state, with pairs and costs by name."""
        ties = rule_for(market, ties)
        cls(market, ties)  # validates both before the names are looked up
        market = restated(market, ties)
        whole, unit = (None, Fraction(1)) if costs is None else whole_costs(market, costs, deadline)
        required = find_pairs(market, require, "require")
        forbidden = find_pairs(market, forbid, "forbid")
        running = find_must_run(market, must_run)
        return cls(market, ties, bool(independent), required, forbidden, whole, unit, running)

    @property
    def features(self) -> frozenset[str]:
        """The market's features and, if any firm must run, "must_run". The gate takes either."""
        return self.market.features | {"must_run"} if self.must_run else self.market.features

    @cached_property
    def ties_in_force(self) -> Ties:
        """The rule for ties, or `super` if that rule means the same on these lists.

        On strict lists all the rules agree. `strong` differs from `super` only for a pair in which
        both are indifferent, and that takes ties on both sides. With groups it also differs for a
        move within a group, and with couples for a move that enters no firm.
        """
        if not supports(self.market, "fact", "tie_rules_agree"):
            return self.ties
        differs_anyway = self.market.groups or self.market.couples
        if self.ties == "strong" and not (differs_anyway or self._has_ties_on_both_sides()):
            return "super"
        return DEFAULT_TIES if self.market.strict else self.ties

    @cached_property
    def has_rotations(self) -> bool:
        """Whether the robust matchings are those of strict profiles, and so have rotations."""
        holds = supports(self, "fact", "has_rotations")
        return holds and tie_rule(self.ties_in_force).has_rotations

    @cached_property
    def sizes_differ(self) -> bool:
        """Whether one robust matching may place more workers than another."""
        holds = supports(self.market, "fact", "same_size")
        return not holds or tie_rule(self.ties_in_force).sizes_differ

    def _has_ties_on_both_sides(self) -> bool:
        """Whether one profile has ties on both sides or, with `independent`, any two profiles."""
        tied = [(not p.workers.strict, not p.firms.strict) for p in self.market.profiles]
        if self.independent:
            return any(workers for workers, _ in tied) and any(firms for _, firms in tied)
        return any(workers and firms for workers, firms in tied)


def rule_for(market: Market, given: Ties | None = None) -> Ties:
    """The rule for ties that was given, or else the one that the market states, or else `super`."""
    _require_market_type(market)
    return (market.ties or DEFAULT_TIES) if given is None else given


def objectives_of(market: Market) -> tuple[Objective, ...]:
    """The objectives that have a meaning in this market. People form no sides to favour."""
    return tuple(name for name in OBJECTIVES if market.people is None or name not in SIDES)


def require_objective(market: Market, objective: object) -> None:
    """Raise `MarketError` unless this is one of `objectives_of` the market."""
    require_choice(objective, OBJECTIVES, "optimal")
    if objective not in objectives_of(market):
        raise MarketError(
            f"optimal: {show(objective)} has no meaning in a market of people, who all rank each "
            "other. Use egalitarian for their total rank, or regret or placed."
        )


def restated(market: Market, ties: Ties) -> Market:
    """The market with this rule in place of any other that it states.

    Whoever is handed the market without its problem then still uses the problem's rule.
    """
    if market.ties in (None, ties):
        return market
    given = replace(market.as_given, ties=ties)
    return after_lottery(given, market.profiles) if had_lottery(market) else given


def single_profile_problem(problem: Problem, profile: Profile) -> Problem:
    """The problem of one profile's own stable matchings."""
    return Problem(replace(problem.market, profiles=(profile,), expected=None), problem.ties)


def require_market(market: Market, function: str) -> None:
    """The first step of a public function: refuse all but a market whose features it supports."""
    _require_market_type(market)
    require_support(market, "function", function)


def _require_market_type(market: object) -> None:
    if not isinstance(market, Market):
        raise MarketError(
            f"{show(market)} is not a Market. "
            "Make one with robust_cp.read(path) or Market.from_dict(document)."
        )


def require_choice(value: object, choices: Iterable[str], what: str) -> None:
    """Raise `MarketError` unless `value` is one of `choices`. `what` names the option."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        hint = did_you_mean(value, choices) if isinstance(value, str) else ""
        raise MarketError(f"{what}: {show(value)} is unknown.{hint} Use {', '.join(choices)}.")


class Progress:
    """Receives a search's matchings and bounds as they are found.

    This base class ignores them, and `solver.results.BestSoFar` keeps the best. A method may call
    these in any order, as often as it likes, on the caller's thread.
    """

    def found(self, assignment: Assignment) -> None:
        """Report a robust matching. It need not be better than an earlier one."""

    def placed_at_most(self, workers: int) -> None:
        """Report that no robust matching places more workers than this."""

    def value_at_least(self, value: int) -> None:
        """Report a lower bound on the optimum's value, as `scoring.objective_value` counts it."""


UNHEARD = Progress()  # for a caller that wants only the final answer
