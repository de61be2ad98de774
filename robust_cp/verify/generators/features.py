"""Small random markets with groups, minimums or several places.

Each begins as a plain market, and the features are then sized so that they bind: a group has
fewer places than its firms have seats, and a minimum is near the number of workers at hand.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import Any

from robust_cp.market.groups import NO_GROUP
from robust_cp.market.ties import TIES, Ties
from robust_cp.verify.generators import couples, edits, mix, roommates
from robust_cp.verify.generators.cultures import first_profile
from robust_cp.verify.generators.draft import FIRM_SIDE, GroupsDraft, MarketDraft, Rows, flat
from robust_cp.verify.generators.fitting import fit, without
from robust_cp.verify.scope import Scope

PROJECTS_SHARE = 0.5  # of the markets with groups, in which every firm takes its group's list
FROM_THE_MIX = 0.25  # the share that begin as a market of `mix`, with its edges and contested pairs
UNRANKED_SHARE = 0.12  # in which nobody ranks the workers
# The most agents a side, unless the scope asks for more. Several places multiply the matchings.
LARGEST, LARGEST_WITH_PLACES = 7, 5
# These are not added to a plain market, but drawn whole.
MODEL_DRAFTS = {"roommates": roommates.draft, "couples": couples.draft}


def candidates(
    seed: int,
    index: int,
    scope: Scope,
    ties: Ties | None,
    independent: bool | None,
    feature_sets: Sequence[tuple[str, ...]],
    always_tied: bool = False,
) -> Iterator[mix.Drawn]:
    """An endless stream of candidates for market number `index`, each with one of the sets."""
    rng = Random(f"{seed}/{index}/features")
    # Groups have the most kinds of market, so they alone are drawn twice as often.
    weights = [2 if terms == ("groups",) else 1 for terms in feature_sets]
    tied = always_tied and scope.allows_ties
    while True:
        terms = rng.choices(feature_sets, weights)[0]
        if terms[0] in MODEL_DRAFTS:
            draft = MODEL_DRAFTS[terms[0]](rng, scope, tied)
        else:
            draft = _plain_draft(rng, scope, ties, terms, tied)
            add(rng, draft, scope, terms)
        unranked = scope.allows_ties and rng.random() < UNRANKED_SHARE and not draft.people
        if unranked:
            _tie_all_workers(draft)
        rule = ties or _choose_tie_rule(rng, draft, unranked)
        mixes = len(draft.profiles) > 1 and rng.random() < 0.25
        if not (tied and draft.strict) and (scope == Scope() or scope.covers(draft.market())):
            yield mix.Drawn(draft, rule, mixes if independent is None else independent)


def add(rng: Random, draft: MarketDraft, scope: Scope, terms: tuple[str, ...]) -> None:
    """Give a plain draft the features that the terms name. It may then break the scope's type."""
    if "places" in terms:
        _add_places(rng, draft, scope)
    if "minimums" in terms:
        _add_minimums(rng, draft)
    if "groups" in terms:
        _add_groups(rng, draft, scope, scope.projects or rng.random() < PROJECTS_SHARE)


def _choose_tie_rule(rng: Random, draft: MarketDraft, unranked: bool) -> Ties:
    if draft.strict:  # The rules agree here, but a method may take another route under each.
        return rng.choice(TIES)
    return mix.choose_tie_rule(draft, rng.random(), 0.85 if unranked else 0.4)


def _plain_draft(
    rng: Random, scope: Scope, ties: Ties | None, terms: tuple[str, ...], tied: bool
) -> MarketDraft:
    largest = LARGEST_WITH_PLACES if "places" in terms else LARGEST
    size = scope.size or largest
    if scope.least_size > 2 or size > LARGEST or rng.random() < FROM_THE_MIX:
        size = size if size > LARGEST else max(scope.least_size, min(size, largest))
        rules = replace(scope, size=size), ties, None, mix.Blend(0.2, tied)
        return next(mix.candidates(rng.getrandbits(32), rng.getrandbits(32), *rules)).draft
    workers = min(size, largest, rng.choice([2, 3, 3, 4, 4, 4, 5, 5, 6, 7]))
    firms = min(size, rng.choice([2, 3, 3, 3, 4, 4, 5]))
    culture = rng.choice(["opposed", "opposed", "uniform", "cyclic"])
    choices = rng.choice([None, None, 2, 3])
    draft = first_profile(rng, culture, workers, firms, choices=choices, spread=0.2)
    if not scope.one_to_one:
        seats = [1, 1, 1, 2, 2, 3] if workers > firms or "places" in terms else [1, 1, 1, 2]
        draft.capacities = [0 if rng.random() < 0.04 else rng.choice(seats) for _ in range(firms)]
    for _ in range((scope.profiles or rng.choices([1, 2, 3], [55, 35, 10])[0]) - 1):
        changing = edits.a_few_agents(rng, workers, firms, scope)
        edits.add_changed_profile(rng, draft, changing, rng.choice(["swap", "swap", "reshuffle"]))
    tie = rng.choice([0.15, 0.3, 0.6]) if tied or rng.random() < 0.55 else 0
    edits.roughen(rng, draft, rng.choice([0, 0, 0.1]), tie if scope.allows_ties else 0)
    fit(rng, draft, scope)
    return draft


def _add_places(rng: Random, draft: MarketDraft, scope: Scope) -> None:
    workers = len(draft.profiles[0][0])
    choices = rng.choice([[1, 2], [2], [1, 2, 3], [1 if scope.no_closed_firms else 0, 1, 2, 2]])
    draft.places = rng.choices(choices, k=workers)
    if set(draft.places) == {1}:
        draft.places[rng.randrange(workers)] = 2
    if rng.random() < 0.5:  # With as many seats as places, there are more stable matchings.
        for _ in range(sum(draft.places) - sum(draft.capacities)):
            draft.capacities[rng.randrange(len(draft.capacities))] += 1


def _add_minimums(rng: Random, draft: MarketDraft) -> None:
    firms = len(draft.capacities)
    draft.minimums = [0] * firms
    number = rng.choice([1, 1, (firms + 1) // 2, (firms + 1) // 2, firms])
    for firm in rng.sample(range(firms), number):
        draft.minimums[firm] = minimum = rng.choice([2, 2, 2, 3])
        draft.capacities[firm] = max(draft.capacities[firm], minimum + (rng.random() < 0.2))


def _add_groups(rng: Random, draft: MarketDraft, scope: Scope, projects: bool) -> None:
    firms = len(draft.capacities)
    number = rng.randint((firms + 3) // 4, min(firms, firms // 2 + 1))
    others = [*range(number)] * 2 + ([] if projects else [NO_GROUP] * number)
    of_firm = [*range(number), *rng.choices(others, k=firms - number)]
    rng.shuffle(of_firm)
    members = [[f for f in range(firms) if of_firm[f] == group] for group in range(number)]
    has_list = [projects or rng.random() < 0.7 for _ in members]
    inherits = [g != NO_GROUP and has_list[g] and (projects or rng.random() < 0.3) for g in of_firm]
    capacities = [_draw_limit(rng, draft, own, scope) for own in members]
    lists: list[Rows] = [[[] for _ in members] for _ in draft.profiles]
    for group, own in enumerate(members):
        if has_list[group]:
            for by_group, row in zip(lists, _group_lists(rng, draft, own, scope), strict=True):
                by_group[group] = row
    draft.set_groups(GroupsDraft(capacities, has_list, of_firm, inherits, lists))


def _draw_limit(rng: Random, draft: MarketDraft, firms: list[int], scope: Scope) -> int:
    """A group's capacity, which is mostly below its firms' seats and the number of workers."""
    if not scope.no_closed_firms and rng.random() < 0.04:
        return 0
    seats = sum(draft.capacities[firm] for firm in firms)
    most = max(1, min(seats, len(draft.profiles[0][0])))
    return rng.randint((most + 2) // 3, most + (rng.random() < 0.1))


def _group_lists(rng: Random, draft: MarketDraft, firms: list[int], scope: Scope) -> Rows:
    """A group's list in each profile: that of one of its firms, maybe backwards.

    Mostly it is then made to hold exactly the workers who list one of the firms.
    """
    model, step = rng.choice(firms), rng.choice([1, 1, -1])
    mutual = scope.mutual or (rng.random() < 0.7 and not scope.complete_firms)
    rows = []
    for by_worker, by_firm in draft.profiles:
        row: list[Any] = by_firm[model][::step]
        if mutual:
            applicants = {w for w, own in enumerate(by_worker) if set(flat(own)) & set(firms)}
            listed = set(flat(row))
            row = without(row, listed - applicants) + sorted(applicants - listed)
        rows.append(row)
    return rows


def _tie_all_workers(draft: MarketDraft) -> None:
    """Make one tie of each firm's list and of each group's."""
    sides = [profile[FIRM_SIDE] for profile in draft.profiles]
    for rows in sides + (draft.groups.lists if draft.groups else []):
        rows[:] = [[sorted(flat(row))] if row else [] for row in rows]
