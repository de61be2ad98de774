"""The market: agents, capacities and profiles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robust_cp.market import arrays, document, notebook, plain_text
from robust_cp.market.annotations import Annotations
from robust_cp.market.assignments import Assignment, Matching, by_name
from robust_cp.market.couples import Couples
from robust_cp.market.feature_keys import (
    firms_to_write,
    require_consistent,
    unusual_counts,
    write_features,
)
from robust_cp.market.features import require_support, supports
from robust_cp.market.groups import Groups
from robust_cp.market.lists import Ints, Lists, Profile, all_lists, frozen
from robust_cp.market.names import Names
from robust_cp.market.profiles import Participants
from robust_cp.market.ties import Ties
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, did_you_mean, show

# Any other field of `Market` is a feature, which a market uses unless the field is None.
_PLAIN_FIELDS = (
    *("workers", "firms", "capacities", "profiles"),
    *("description", "expected", "ties", "annotations"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Market:
    """Workers, firms with capacities, and one or more named preference profiles.

    Build one with `robust_cp.read`, `from_dict` or `from_arrays`, which validate their input; the
    constructor does not. A market is immutable, and can be hashed and pickled. Two are equal if
    their agents, capacities, profiles and features are, in the same order.

    Attributes
    ----------
    workers : Names
        The workers' names. In every array a worker is its position here.
    firms : Names
        The firms' names, likewise.
    capacities : numpy.ndarray
        Each firm's number of seats, the same in every profile. It is read-only.
    profiles : tuple of Profile
        The preference profiles, each with a list for every agent.
    description : str
        Free text from the market file.
    expected : Expected or None
        A fixture's answer, which `verify` checks and no solver reads.
    ties : {"super", "strong", "weak"} or None
        The rule for ties that the market's file states. Every function uses it unless it is given
        another. Like the description, it takes no part in equality.
    annotations : Annotations or None
        What only the outputs for people need, such as the columns that a scheme file shows. Its
        contents are not part of the public API.
    groups : Groups or None
        The groups of firms that share a limit: their `names`, their `capacities`, and in `of_firm`
        each firm's group, or -1.
    minimums : numpy.ndarray or None
        For each firm, the fewest workers with which it runs, or 0 if it has no minimum.
    worker_capacities : numpy.ndarray or None
        Each worker's number of places. With these, each worker has a list of firms in a matching.
    couples : Couples or None
        The couples, who rank pairs of firms: their `names`, and in `members` a row of two workers
        for each.
    people : Names or None
        In a roommates market, its one set of agents. `workers` and `firms` are then both the
        people, and a matching maps each person to a partner.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read(
    ...     workers={"ann": ["north", "south"], "bo": ["north"]},
    ...     firms={"north": ["bo", "ann"], "south": ["ann"]},
    ...     capacities={"north": 2},
    ... )
    >>> market
    Market(workers=2, firms=2, profiles=['A'])
    >>> list(market.firms), market.capacities.tolist()
    (['north', 'south'], [2, 1])
    """

    workers: Names
    firms: Names
    capacities: Ints
    profiles: tuple[Profile, ...]
    description: str = ""
    expected: document.Expected | None = None
    ties: Ties | None = None
    annotations: Annotations | None = None
    groups: Groups | None = None
    minimums: Ints | None = None
    worker_capacities: Ints | None = None
    couples: Couples | None = None
    people: Names | None = None

    def __post_init__(self) -> None:
        for name in ("capacities", "minimums", "worker_capacities"):
            if (counts := getattr(self, name)) is not None:
                object.__setattr__(self, name, frozen(counts, np.int64))

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _PLAIN_FIELDS} | self._feature_fields()

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Older pickles also hold cached properties, which are left to be worked out again.
        if unknown := [name for name in state if not _is_attribute(self, name)]:
            raise MarketError(
                f"This market was saved with {show(unknown)}, which this version of robust-cp does "
                "not know. Upgrade robust-cp."
            )
        for field in fields(self):
            # A pickle from before a feature was added lacks its field.
            object.__setattr__(self, field.name, state.get(field.name, field.default))
        self.__post_init__()  # Pickling and copying make the capacities writable.

    @classmethod
    def from_dict(cls, market: Mapping[str, Any]) -> "Market":
        """Build a market from a dictionary in the shape of the JSON market file.

        Parameters
        ----------
        market : mapping
            It needs `"profiles"`, a list of mappings with `"workers"`, `"firms"` and optionally
            `"name"`. Each side maps a name to its list, best first; a nested list is a tie. The
            first profile names every agent, and a later one needs only the lists that differ.
            `"capacities"` maps a firm to its seats (1 by default). `"ties"` states the rule for
            ties. It is optional, and so are `"version"`, `"description"` and `"expected"`.
            `"groups"` maps a group's name to its `"capacity"` and its `"firms"`, and a profile's
            `"groups"` gives their lists. `"minimums"` maps a firm to the fewest workers with which
            it runs, and `"worker_capacities"` a worker to its number of places. `"couples"` maps a
            couple's name to its two members, and a profile's `"couples"` gives their lists of pairs
            of firms, with None for unplaced. For roommates, each profile has `"people"` in place of
            the two sides.

        Returns
        -------
        Market
            The market, which shares nothing with the dictionary.

        Raises
        ------
        MarketError
            If the dictionary is no valid market. The message names the place and the remedy.
        TooLargeError
            If the market passes a limit on size.

        Examples
        --------
        >>> import robust_cp as rc
        >>> before = {"workers": {"ann": ["x", "y"]}, "firms": {"x": ["ann"], "y": ["ann"]}}
        >>> after = {"workers": {"ann": ["y", "x"]}}
        >>> rc.Market.from_dict({"profiles": [before, after]})
        Market(workers=1, firms=2, profiles=['A', 'B'])
        """
        built = cls(**document.parse(market, Deadline()))
        require_consistent(built)
        return built

    @classmethod
    def from_arrays(
        cls, profiles: Sequence[tuple[ArrayLike, ArrayLike]], capacities: ArrayLike | None = None
    ) -> "Market":
        """Build a market from tables of integers. The agents are named "0", "1", and so on.

        Parameters
        ----------
        profiles : sequence of (array_like, array_like)
            The workers' table and the firms' table of each profile. A table has a row for each
            agent, with positions on the other side, best first. Short rows are padded with -1 or
            masked. The tables are copied, and cannot express ties.
        capacities : array_like, optional
            Each firm's number of seats. The default is 1 for all.

        Returns
        -------
        Market
            The market, with profiles named A, B, and so on.

        Raises
        ------
        MarketError
            If a table has the wrong shape or type, or lists an agent twice or out of range, or if
            a capacity is invalid.
        TooLargeError
            If the market passes a limit on size.

        Examples
        --------
        >>> import robust_cp as rc
        >>> workers, firms = [[0], [0]], [[1, 0]]
        >>> rc.Market.from_arrays([(workers, firms)], capacities=[2])
        Market(workers=2, firms=1, profiles=['A'])
        """
        return cls(*arrays.parse(profiles, capacities))

    def to_dict(self, *, full: bool = False) -> dict[str, Any]:
        """The market as a dictionary, which `from_dict` reads and `json.dump` can save.

        Parameters
        ----------
        full : bool, default False
            Write every list in every profile. Otherwise a later profile holds only the lists that
            differ from the first, and a firm that takes its group's list may have none written.

        Returns
        -------
        dict
            A new dictionary in the shape of the JSON market file.

        Examples
        --------
        >>> import robust_cp as rc
        >>> market = rc.read(workers={"ann": ["x"], "bo": []}, firms={"x": ["ann"]})
        >>> market.to_dict()["profiles"]
        [{'name': 'A', 'workers': {'ann': ['x'], 'bo': []}, 'firms': {'x': ['ann']}}]
        """
        require_support(self, "writer", "document")
        result: dict[str, Any] = {"version": document.VERSION}
        if self.description:
            result["description"] = self.description
        if self.ties is not None:
            result["ties"] = self.ties
        if capacities := unusual_counts(self.firms, self.capacities, 1):
            result["capacities"] = capacities
        result |= write_features(self)
        first, *later = self.profiles
        base = None if full else first
        agents = Participants.of(self)
        firms_written = len(self.firms) if full else firms_to_write(self)
        result["profiles"] = [
            document.write_profile(first, None, agents, firms_written),
            *(document.write_profile(profile, base, agents, firms_written) for profile in later),
        ]
        if self.expected is not None:
            result["expected"] = self.expected.to_dict(self.workers, self.firms, self.ties)
        return result

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Market):
            return NotImplemented
        return (
            (self.workers, self.firms) == (other.workers, other.firms)
            and np.array_equal(self.capacities, other.capacities)
            and self.profiles == other.profiles
            and _same_values(self._feature_fields(), other._feature_fields())
        )

    def __hash__(self) -> int:
        return hash((self.workers, self.firms))

    def __repr__(self) -> str:
        names = show([profile.name for profile in self.profiles])
        shown = f"workers={len(self.workers)}, firms={len(self.firms)}, profiles={names}"
        if self.people is not None:
            shown = f"people={len(self.people)}, profiles={names}"
        elif self.features:
            shown += f", features={sorted(self.features)}"
        return f"Market({shown})"

    def __str__(self) -> str:
        """The `repr` and, for a small market, its lists."""
        size = len(self.workers) + len(self.firms) + len(self.profiles) + self.entries
        if size > plain_text.MOST_SHOWN or not supports(self, "writer", "document"):
            return repr(self)
        return "\n  ".join([repr(self), *plain_text.market_lines(self.to_dict())])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Hypothesis and IPython call this. Hypothesis would otherwise print the fields."""
        first, *rest = str(self).splitlines()
        printer.text(first)
        for line in rest:
            printer.break_()
            printer.text(line)

    def _repr_html_(self) -> str | None:
        if self.features:
            return None  # The tables would leave them out, so a notebook shows the `repr`.
        return notebook.market_html(self.workers, self.firms, self.capacities, self.profiles)

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of what the market uses beyond workers, firms, capacities and profiles.

        They are "groups", "minimums", "worker_capacities", "couples" and "people", as in the market
        file. A function, command, method or writer refuses a market with a feature that it does not
        support.

        Examples
        --------
        >>> import robust_cp as rc
        >>> rc.read(workers={"ann": ["x"]}, firms={"x": ["ann"]}).features
        frozenset()
        """
        return frozenset(self._feature_fields())

    def _feature_fields(self) -> dict[str, Any]:
        names = [field.name for field in fields(self) if field.name not in _PLAIN_FIELDS]
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    @cached_property
    def entries(self) -> int:
        """The total length of the lists, over both sides, any groups or couples, and all profiles.

        People are on both sides, so their lists count twice.

        Examples
        --------
        >>> import robust_cp as rc
        >>> market = rc.read(workers={"ann": ["x"], "bo": []}, firms={"x": ["ann"]})
        >>> market.entries
        2
        """
        return sum(len(lists.items) for profile in self.profiles for lists in all_lists(profile))

    @cached_property
    def strict(self) -> bool:
        """Whether no list holds a tie, in any profile.

        Examples
        --------
        >>> import robust_cp as rc
        >>> rc.read(workers={"ann": [["x", "y"]]}, firms={"x": ["ann"], "y": ["ann"]}).strict
        False
        """
        return all(lists.strict for profile in self.profiles for lists in all_lists(profile))

    @property
    def as_given(self) -> "Market":
        """The market before `break_ties` drew its lottery; without a lottery, this market itself.

        It has the ranks that people gave, and serves only to show them. It takes no part in
        equality, and is neither copied, pickled nor saved.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lists = {"workers": {"ann": [["x", "y"]]}, "firms": {"x": ["ann"], "y": ["ann"]}}
        >>> market = rc.read(**lists, break_ties=1)
        >>> market.strict, market.as_given == rc.read(**lists)
        (True, True)
        """
        given: Market = vars(self).get("_as_given", self)
        return given

    @cached_property
    def classic(self) -> bool:
        """Whether the sides are equal, all lists strict and complete, and all capacities 1.

        Examples
        --------
        >>> import robust_cp as rc
        >>> rc.read(workers={"ann": ["x"]}, firms={"x": ["ann"]}).classic
        True
        """
        return (
            supports(self, "fact", "classic")
            and len(self.workers) == len(self.firms)
            and self.strict
            and all(p.workers.complete and p.firms.complete for p in self.profiles)
            and bool((self.capacities == 1).all())
        )

    @cached_property
    def changed(self) -> tuple[Ints, Ints]:
        """The positions of the workers, and of the firms, whose list differs between profiles.

        A firm counts too if its group's list differs, and a worker if its couple's does. A person
        counts on both sides.

        Examples
        --------
        >>> import robust_cp as rc
        >>> before = {"workers": {"ann": ["x"], "bo": ["x"]}, "firms": {"x": ["ann", "bo"]}}
        >>> market = rc.read(before, {"workers": {"bo": []}})
        >>> workers, firms = market.changed
        >>> [market.workers[worker] for worker in workers]
        ['bo']
        """
        workers, firms, *more = map(_changed, zip(*map(all_lists, self.profiles), strict=True))
        if self.groups is not None:
            firms |= self.groups.by_firm(more[0], False)
        if self.couples is not None:
            workers[self.couples.members[more[0]]] = True
        return frozen(np.flatnonzero(workers), np.int64), frozen(np.flatnonzero(firms), np.int64)

    @property
    def type(self) -> tuple[int, int]:
        """The pair (p, q): how many workers and how many firms change their list.

        Examples
        --------
        >>> import robust_cp as rc
        >>> before = {"workers": {"ann": ["x"], "bo": ["x"]}, "firms": {"x": ["ann", "bo"]}}
        >>> market = rc.read(before, {"workers": {"bo": []}})
        >>> market.type
        (1, 0)
        """
        return len(self.changed[0]), len(self.changed[1])

    def profile_index(self, name: str) -> int:
        """Find a profile by its name.

        Parameters
        ----------
        name : str
            The profile's name.

        Returns
        -------
        int
            Its position in `profiles`.

        Raises
        ------
        MarketError
            If no profile has that name.

        Examples
        --------
        >>> import robust_cp as rc
        >>> market = rc.read(workers={"ann": ["x"], "bo": []}, firms={"x": ["ann"]})
        >>> market.profile_index("A")
        0
        """
        names = [profile.name for profile in self.profiles]
        if name not in names:
            hint = did_you_mean(str(name), names)
            raise MarketError(f"There is no profile {show(name)}.{hint} Use one of {show(names)}.")
        return names.index(name)

    def named(self, assignment: Assignment) -> Matching:
        """Turn a matching by position into one by name. It is the inverse of `indexed`.

        Parameters
        ----------
        assignment : numpy.ndarray
            For each worker, the position of its firm, or -1 if it is unmatched. With
            `worker_capacities`, a row of positions for each worker, padded with -1.

        Returns
        -------
        dict
            Every worker's name, with its firm's name or None, or with the list of its firms.

        Examples
        --------
        >>> import robust_cp as rc
        >>> market = rc.read(workers={"ann": ["x"], "bo": []}, firms={"x": ["ann"]})
        >>> import numpy as np
        >>> market.named(np.array([0, -1]))
        {'ann': 'x', 'bo': None}
        """
        return by_name(assignment, self.workers, self._firm_or_none)

    def indexed(
        self, matching: object, place: str = "matching", deadline: Deadline | None = None
    ) -> Assignment:
        """Turn a matching by name into one by position. Only the names are checked.

        Parameters
        ----------
        matching : mapping, DataFrame, Series or numpy.ndarray
            Each worker's firm. A worker is unmatched who is left out, or has None, NaN or
            `pandas.NA`. A frame has the columns `worker` and `firm`, and a Series has the workers
            as its index. An array holds a firm's name for each worker, in order. With
            `worker_capacities` a worker may have a list of firms, or several rows of a frame. A
            pair of people need be given only once.
        place : str, default "matching"
            What an error message calls the matching, such as the name of its file.
        deadline : Deadline, optional
            The running clock of a caller that has a time limit.

        Returns
        -------
        numpy.ndarray
            For each worker, the position of its firm, or -1 if it is unmatched. With
            `worker_capacities`, a row of positions for each worker, in rising order and padded
            with -1.

        Raises
        ------
        MarketError
            If `matching` has another shape, names an unknown agent or gives a worker twice, or
            if a person's partner has another.
        TimeLimitError
            If the deadline passes.

        Examples
        --------
        >>> import robust_cp as rc
        >>> market = rc.read(workers={"ann": ["x"], "bo": []}, firms={"x": ["ann"]})
        >>> market.indexed({"ann": "x"}).tolist()
        [0, -1]
        """
        several, deadline = self.worker_capacities is not None, deadline or Deadline()
        return document.parse_matching(matching, self.workers, self.firms, several, place, deadline)

    @cached_property
    def _firm_or_none(self) -> tuple[str | None, ...]:
        return (*self.firms, None)  # As an index, UNMATCHED (-1) picks the None.


def had_lottery(market: Market) -> bool:
    """Whether a lottery broke this market's ties, so that its lists are not those given."""
    return market.as_given is not market


def after_lottery(market: Market, profiles: tuple[Profile, ...]) -> Market:
    """A copy with these profiles, in which the ties are broken. Its `as_given` is the original."""
    drawn = replace(market, profiles=profiles, expected=None)
    # This is not a field, because `replace` would then carry it into markets that it does not fit.
    object.__setattr__(drawn, "_as_given", market)
    return drawn


def _is_attribute(market: Market, name: str) -> bool:
    """Whether the name is a field or a property of a market, or something private."""
    return name in _PLAIN_FIELDS or name.startswith("_") or hasattr(type(market), name)


def _same_values(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Whether two mappings are equal. Their values may be arrays, for which `==` is no use."""
    return one.keys() == other.keys() and all(
        np.array_equal(value, other[name])
        if isinstance(value, np.ndarray)
        else value == other[name]
        for name, value in one.items()
    )


def _changed(versions: Sequence[Lists]) -> NDArray[np.bool_]:
    """For each agent, whether its list is not the same in all of these versions of one side."""
    changed = np.zeros(len(versions[0]), bool)
    for lists in versions[1:]:
        changed |= versions[0].differs(lists)
    return changed
