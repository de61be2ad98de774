"""The data: an immutable market, and the question that is asked of it.

Inside the package an agent is an index, and preference lists are integer arrays. Names are used
only for reading and writing.

    model          `Market`
    lists          one side's preference lists, and `Profile`
    names          one side's names
    groups         the groups of firms that share a limit
    couples        the couples, and the codes of the pairs of firms that they list
    assignments    a matching by position, also where a worker has several places
    features       the gate: what supports each feature beyond the plain model
    problem        `Problem`: a market with the rules under which it is to be solved
    ties           the rules for ties
    objectives     what can be optimised
    pairs, costs   a user's required or forbidden pairs and costs, by index
    intakes        a matching as the firms see it: seats taken and cut-offs
    loads          which groups are full, and which seats are free, under groups and minimums
    rows           a matching as the rows of a table
    phrases        the phrases on a matching that the terminal and the report share
    annotations    what a scheme says about its market that only outputs need
    annotated      the annotations as outputs use them
    problem_cache  preparation that several questions about one problem share
    notebook       a market as a table in a notebook
    plain_text     a market as lines of text

The other modules validate input and build a market from it: `document`, `profiles`,
`feature_keys` and `couple_keys` for the JSON document, and `arrays` for integer tables, with
`values`, `limits`, `name_lookup` and `named_lists` to help them. `matching_forms` takes a matching
from pandas. Start at `model` and `problem`.

A roommates market is stored *doubled*: its people are both the workers and the firms, with the same
lists, and only the matchings count in which a has b whenever b has a.
"""

from robust_cp.market.assignments import UNMATCHED, Assignment, Matching
from robust_cp.market.lists import Ints, Lists, Profile
from robust_cp.market.model import Market
from robust_cp.market.names import Names
from robust_cp.market.objectives import OBJECTIVES, Objective
from robust_cp.market.pairs import Pair
from robust_cp.market.problem import Problem
from robust_cp.market.ties import Ties

__all__ = [
    "OBJECTIVES",
    "UNMATCHED",
    "Assignment",
    "Ints",
    "Lists",
    "Market",
    "Matching",
    "Names",
    "Objective",
    "Pair",
    "Problem",
    "Profile",
    "Ties",
]
