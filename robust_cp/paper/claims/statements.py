"""The table of claims, in the paper's order.

A refuted claim names a counterexample first, so that its verdict does not depend on the seed.
Where a statement bounds a running time, only what is computed is tested.
"""

from functools import partial

from robust_cp.paper.claims import algorithms, figures, lattices, markets, polytope
from robust_cp.paper.claims.algorithms import all_correct
from robust_cp.paper.claims.case import Check
from robust_cp.paper.claims.claim import REFUTED, Claim, MarketSource

# The markets that several claims run on.
ONE_AGENT = (markets.ONE_FIRM, markets.ONE_WORKER)
ONE_SIDE = (markets.ALL_FIRMS, markets.ALL_WORKERS)
ONE_N = (markets.ONE_EACH, markets.ONE_AND_FIRMS)
EITHER_WAY = (*ONE_N, markets.WORKERS_AND_ONE)
GENERAL = (
    markets.ONE_AND_FIRMS,
    markets.TWO_EACH,
    markets.EVERYONE,
    markets.FIGURE_6,
    "lp_feasible_but_none",
)

_XP_DECIDES: dict[Check, tuple[MarketSource, ...]] = {
    algorithms.ALGORITHM_3.finds_one: GENERAL,
    algorithms.ALGORITHM_3.sound: GENERAL,
}
_rooms = all_correct(*algorithms.ROOMS)
_not_sublattice_of_a = partial(figures.not_sublattice, 0)


def _tractable(name: str, *kinds: markets.Kind) -> Claim:
    """A row of Figure 1 for a type at which the classic structure survives."""
    statement = "decided by the repaired rooms; a sublattice; integral"
    checks: list[Check] = [_rooms, lattices.sublattice_of_each, polytope.integral]
    return Claim(
        f"Figure 1, row {name}", "fig:summary_table", statement, dict.fromkeys(checks, kinds)
    )


def _hard(name: str, kind: markets.Kind) -> Claim:
    """A row of Figure 1 for a type at which the classic structure fails."""
    statement = "decided by Algorithm 3; not always a sublattice, nor integral"
    return Claim(
        f"Figure 1, row {name}",
        "fig:summary_table",
        statement,
        {
            algorithms.ALGORITHM_3.finds_one: (kind,),
            algorithms.ALGORITHM_3.sound: (kind,),
            _not_sublattice_of_a: (markets.FIGURE_3,),
            polytope.has_fractional_vertex: (markets.FIGURE_6,),
        },
    )


MAIN_TEXT = (
    _tractable("(0,1)", *ONE_AGENT),
    _tractable("(0,n)", *ONE_SIDE),
    _tractable("(1,1)", markets.ONE_EACH),
    _tractable("(1,n)", markets.ONE_AND_FIRMS, markets.WORKERS_AND_ONE),
    _hard("(2,2)", markets.TWO_EACH),
    Claim(
        "Figure 1, row (p,q)",
        "fig:summary_table",
        "Algorithm 3 decides every type",
        _XP_DECIDES,
    ),
    _hard("(n,n)", markets.EVERYONE),
    Claim(
        "Section 3.1",
        "subsection.latticeOfSM",
        "stable matchings form a distributive lattice",
        {lattices.distributive_lattice: (markets.SINGLE,)},
    ),
    Claim(
        "Theorem 2",
        "thm:Birkhoff",
        "the rotations' closed sets give the lattice",
        {lattices.closed_sets_are_the_lattice: (markets.SINGLE,)},
    ),
    Claim(
        "Theorem 3",
        "thm:generalization",
        "compressions, as defined, are the sublattices",
        {lattices.compressions_number_the_sublattices: ("one rotation",)},
        REFUTED,
    ),
    Claim(
        "Theorem 3, repaired",
        "thm:generalization",
        "with a source and a sink, they are",
        {lattices.compressions_with_ends_are_the_sublattices: (markets.SINGLE,)},
    ),
    Claim(
        "Lemma 1",
        "lem:1_0_sublattice",
        "(0,1): edges define a sublattice, and the rest is a semi-sublattice",
        {
            lattices.sublattice_of_each: ONE_AGENT,
            lattices.rest_is_semi_sublattice: ONE_AGENT,
            lattices.edges_define_the_robust_set: ONE_AGENT,
        },
    ),
    Claim(
        "Lemma 2",
        "lem:1_0_multiple",
        "one agent a profile: the edges' union defines the sublattice",
        {
            lattices.sublattice_of_first: (markets.STAR,),
            lattices.edges_define_the_robust_set: (markets.STAR,),
        },
    ),
    Claim(
        "Lemma 3",
        "lem:lp_perfect",
        "workers and firms round a point to the same matching",
        {polytope.sides_round_alike: (markets.SINGLE,)},
    ),
    Claim(
        "Lemma 4",
        "lem:lp_stable",
        "a rounded point is stable for every theta",
        {polytope.rounding_is_robust: (markets.SINGLE,)},
    ),
    Claim(
        "Theorem 5",
        "thm:lp_polytope",
        "one profile's polytope is integral",
        {polytope.integral: (markets.SINGLE,)},
    ),
    Claim(
        "Theorem 6",
        "thm:both_sides_not_sublattice",
        "(2,2): not always a sublattice",
        {_not_sublattice_of_a: (markets.FIGURE_3,)},
    ),
    Claim(
        "Figure 3",
        "ex:twoSidesNotSublattice",
        "4a blocks the meet of two robust matchings",
        {figures.meet_of_figure_3: (markets.FIGURE_3,)},
    ),
    Claim(
        "Theorem 6, proof",
        "thm:both_sides_not_sublattice",
        "Figure 3 is no sublattice in B",
        {partial(figures.not_sublattice, 1): (markets.FIGURE_3,)},
        REFUTED,
    ),
    Claim(
        "Theorem 7",
        "thm:sublattice_two_side",
        "(1,n): a sublattice of both, in one order",
        {lattices.sublattice_of_each: EITHER_WAY, lattices.same_order: EITHER_WAY},
    ),
    Claim(
        "Lemma 5",
        "lem:0_n_not_semi_sublattice",
        "(0,n): the rest may be no semi-sublattice",
        {figures.rest_is_no_semi_sublattice: (markets.FIGURE_4,)},
    ),
    Claim(
        "Figure 4",
        "ex:oneSideNotSemiSubLattice",
        "the join and the meet named are robust",
        {partial(figures.named_bounds, figures.BLOCKED_4, figures.BOUNDS_4): (markets.FIGURE_4,)},
    ),
    Claim(
        "Lemma 5, proof",
        "lem:0_n_not_semi_sublattice",
        "the pairs named block in B",
        {partial(figures.named_pairs_block, figures.BLOCKED_4): (markets.FIGURE_4,)},
        REFUTED,
    ),
    Claim(
        "Theorem 8",
        "thm:breaking_instances_one_side",
        "(0,n): the hybrids keep the robust set",
        {lattices.one_sided_hybrids_keep_the_robust_set: ONE_SIDE},
    ),
    Claim(
        "Theorem 9",
        "thm:birkhoff",
        "(0,n): the hybrids' edges generate the robust set",
        {lattices.edges_define_the_robust_set: ONE_SIDE},
    ),
    Claim(
        "Theorem 10",
        "thm:breaking_instances_two_side",
        "(1,n): the hybrids keep the robust set",
        {lattices.two_sided_hybrids_keep_the_robust_set: ("two_sided_hybrids", *ONE_N)},
        REFUTED,
    ),
    Claim(
        "Theorem 10, repaired",
        "thm:breaking_instances_two_side",
        "the hybrids keep those also stable for B's workers with A's firms",
        {lattices.two_sided_hybrids_add_one_profile: ("two_sided_hybrids", *ONE_N)},
    ),
    Claim(
        "Corollary 1",
        "cor:birkhoff_one_n",
        "(1,1) and (1,n): method poset finds the order",
        {lattices.linked_posets_give_the_robust_lattice: EITHER_WAY},
    ),
    Claim(
        "Lemma 6",
        "lem:1_1_not_semi_sublattice",
        "(1,1): the rest may be no semi-sublattice",
        {figures.rest_is_no_semi_sublattice: (markets.FIGURE_5,)},
    ),
    Claim(
        "Figure 5",
        "ex:1-1notSemisublattice",
        "the pairs named block in B",
        {partial(figures.named_pairs_block, figures.BLOCKED_5): (markets.FIGURE_5,)},
    ),
    Claim(
        "Lemma 6, proof",
        "lem:1_1_not_semi_sublattice",
        "the join and the meet are as named",
        {partial(figures.named_bounds, figures.BLOCKED_5, figures.BOUNDS_5): (markets.FIGURE_5,)},
        REFUTED,
    ),
    Claim(
        "Theorem 11",
        "thm:n_1_algo_works",
        "(1,n): Algorithms 1 and 2 find the optima",
        {all_correct(algorithms.ALGORITHM_1, algorithms.ALGORITHM_2): ("two a side", *ONE_N)},
        REFUTED,
    ),
    Claim(
        "Theorem 11, repaired",
        "thm:n_1_algo_works",
        "(1,n): the repaired rooms find the optima",
        {
            _rooms: (
                *EITHER_WAY,
                "two a side",
                "missed optimum",
                "algorithm_1_forgets",
                "algorithm_1_skips",
                "algorithm_2",
            )
        },
    ),
    Claim(
        "Lemma 7",
        "lem:lp",
        "(1,n): A and B round a point to the same matching",
        {polytope.profiles_round_alike: EITHER_WAY},
    ),
    Claim(
        "Theorem 12",
        "thm:n_1_integral_polytope",
        "(1,n): the polytope is integral",
        {polytope.rounding_is_robust: EITHER_WAY, polytope.integral: EITHER_WAY},
    ),
    Claim(
        "Theorem 13",
        "thm:2_2_not_integral_polytope",
        "(2,2): not always integral",
        {polytope.has_fractional_vertex: (markets.FIGURE_6,)},
    ),
    Claim(
        "Figure 6",
        "ex:2_2_not_integral",
        "two stable matchings each, and none robust",
        {figures.figure_6_has_two_each_and_none_robust: (markets.FIGURE_6,)},
        REFUTED,
    ),
    Claim(
        "Figure 6, repaired",
        "ex:2_2_not_integral",
        "the half point is a vertex; a feasible LP may have no matching",
        {
            figures.figure_6_half_point_is_a_vertex: (markets.FIGURE_6,),
            polytope.feasible_without_a_matching: ("lp_feasible_but_none",),
        },
    ),
    Claim(
        "Theorem 14",
        "thm:n_1_multiple",
        "k profiles: the lattice, LP, optima and order remain",
        {
            lattices.sublattice_of_each: (markets.ONE_AND_FIRMS_THRICE,),
            all_correct(*algorithms.ROOMS, *algorithms.LP): (markets.ONE_AND_FIRMS_THRICE,),
            lattices.edges_define_the_robust_set: (markets.FIRMS_THRICE,),
        },
    ),
    Claim(
        "Theorem 15",
        "thm:robust_xp",
        "Algorithm 3 decides and enumerates",
        {**_XP_DECIDES, algorithms.xp_enumerates: GENERAL},
    ),
    Claim(
        "Corollary 2",
        "cor:xp_time",
        "Algorithm 3 enumerates when few agents change",
        {algorithms.xp_enumerates: (*ONE_AGENT, markets.ONE_EACH, markets.TWO_EACH)},
    ),
)

APPENDICES = (
    Claim(
        "Lemma 8",
        "lem:seqElimination",
        "each full elimination has every rotation once",
        {lattices.every_sequence_has_each_rotation_once: (markets.SINGLE,)},
    ),
    Claim(
        "Lemma 9",
        "lem:pre2",
        "one rotation for each move; into a pair precedes out of it",
        {lattices.one_rotation_for_each_move: (markets.SINGLE,)},
    ),
    Claim(
        "Lemma 10",
        "lem:computePoset",
        "at most n(n-1)/2 rotations, and their order is found",
        {lattices.rotation_poset_is_small_and_computed: (markets.SINGLE,)},
    ),
    Claim(
        "Lemma 11",
        "lem:nomultmatchings",
        "Algorithm 1 ends with one matching or none",
        {partial(algorithms.rooms_end_alike, "workers"): ONE_N},
    ),
    Claim(
        "Lemma 12",
        "lem:n_1_worker_bp",
        "Algorithm 1 rejects no robust pair",
        {partial(algorithms.rooms_reject_safely, "workers"): ONE_N},
    ),
    Claim(
        "Lemma 12, proof",
        "lem:n_1_worker_bp",
        "a room rejects no stable pair of its profile",
        {
            partial(algorithms.rooms_reject_as_one_profile_would, "workers"): (
                "rejected stable pair",
                *ONE_N,
            )
        },
        REFUTED,
    ),
    Claim(
        "Lemma 13",
        "lem:daalgorithm_worker_both_sides",
        "Algorithm 1 finds a robust matching if any",
        {algorithms.ALGORITHM_1.finds_one: ("missed optimum", *ONE_N)},
        REFUTED,
    ),
    Claim(
        "Lemma 14",
        "lem:daalgorithm_worker_both_sides2",
        "what Algorithm 1 returns is robust",
        {algorithms.ALGORITHM_1.sound: ("algorithm_1_forgets", *ONE_N)},
        REFUTED,
    ),
    Claim(
        "Lemma 14, proof",
        "lem:daalgorithm_worker_both_sides2",
        "Algorithm 1 is sound if firms only ever improve",
        {algorithms.ALGORITHM_1_REMEMBERING.sound: ("algorithm_1_skips", *ONE_N)},
        REFUTED,
    ),
    Claim(
        "Lemma 15",
        "lem:daalgorithm_worker_both_sides3",
        "what Algorithm 1 returns is worker-optimal",
        {algorithms.ALGORITHM_1.optimal: ("missed optimum", *ONE_N)},
        REFUTED,
    ),
    Claim(
        "Lemma 16",
        "lem:daalgorithm_firm_both_sides",
        "Algorithm 2 ends with one matching or none",
        {partial(algorithms.rooms_end_alike, "firms"): ONE_N},
    ),
    Claim(
        "Lemma 17",
        "lem:n_1_firm_bp",
        "Algorithm 2 rejects no robust pair",
        {partial(algorithms.rooms_reject_safely, "firms"): ONE_N},
    ),
    Claim(
        "Lemma 17, proof",
        "lem:n_1_firm_bp",
        "a room rejects no stable pair of its profile",
        {
            partial(algorithms.rooms_reject_as_one_profile_would, "firms"): (
                "rejected stable pair",
                *ONE_N,
            )
        },
        REFUTED,
    ),
    Claim(
        "Lemma 18",
        "lem:daalgorithm_firm_both_sides2",
        "Algorithm 2 finds a robust matching if any",
        {algorithms.ALGORITHM_2.finds_one: ("algorithm_2", *ONE_N)},
        REFUTED,
    ),
    Claim(
        "Lemma 19",
        "lem:daalgorithm_firm_both_sides3",
        "what Algorithm 2 returns is robust",
        {algorithms.ALGORITHM_2.sound: ("algorithm_2", *ONE_N)},
        REFUTED,
    ),
    Claim(
        "Lemma 20",
        "lem:daalgorithm_firm_both_sides4",
        "what Algorithm 2 returns is firm-optimal",
        {algorithms.ALGORITHM_2.optimal: ("algorithm_2", *ONE_N)},
        REFUTED,
    ),
    Claim(
        "Lemma 21",
        "lem:robust_completeness",
        "Algorithm 3 finds a robust matching if any",
        {algorithms.ALGORITHM_3.finds_one: GENERAL},
    ),
    Claim(
        "Lemma 22",
        "lem:robust_soundness",
        "what Algorithm 3 returns is robust",
        {algorithms.ALGORITHM_3.sound: GENERAL},
    ),
    Claim(
        "Lemma 23",
        "lem:robust_xp",
        "Algorithm 3 decides whether there is one",
        _XP_DECIDES,
    ),
    Claim(
        "Lemma 24",
        "lem:robust_xp_enumeration",
        "Algorithm 3 lists each once",
        {algorithms.xp_enumerates: GENERAL},
    ),
    Claim(
        "Figure 7",
        "ex:both_sides_twisted_lattice",
        "a sublattice of both, in two orders",
        {figures.figure_7_is_twisted: (markets.FIGURE_7,)},
    ),
    Claim(
        "Figure 8",
        "fig.example",
        "both lattices are cubes, labelled as drawn",
        {figures.figure_8_draws_both_cubes: (markets.FIGURE_7,)},
    ),
    Claim(
        "Proposition 18",
        "prop.sublattice_one_side",
        "(0,n): a sublattice of both, in one order",
        {lattices.sublattice_of_each: ONE_SIDE, lattices.same_order: ONE_SIDE},
    ),
    Claim(
        "Lemma 25",
        "lem:strongly_stable",
        "strongly stable in the compound instance is robust",
        {algorithms.strongly_stable_is_robust: ONE_SIDE},
    ),
    Claim(
        "Algorithm 4",
        "alg:gs_algorithm",
        "deferred acceptance finds the proposers' optimum",
        {all_correct(*algorithms.ALGORITHM_4): (markets.SINGLE,)},
    ),
    Claim(
        "Theorem 19",
        "thm:n_0_algo_works",
        "(0,n): Algorithms 6 and 7 find the optima",
        {
            all_correct(algorithms.ALGORITHM_6, algorithms.ALGORITHM_7): (
                "algorithm_7",
                markets.ALL_FIRMS,
            )
        },
        REFUTED,
    ),
    Claim(
        "Theorem 19, repaired",
        "thm:n_0_algo_works",
        "run until no one is rejected, Algorithms 6 and 7 find them",
        {all_correct(*algorithms.COMPOUND): ("algorithm_7", *ONE_SIDE, markets.FIRMS_THRICE)},
    ),
    Claim(
        "Remark 20",
        "app:one_side",
        "the strongly stable matchings form a lattice",
        {
            algorithms.strongly_stable_is_robust: (markets.FIRMS_THRICE,),
            lattices.sublattice_of_each: (markets.FIRMS_THRICE,),
        },
    ),
    Claim(
        "Lemma 26",
        "lem:n_0_worker_bp",
        "Algorithm 6 rejects no robust pair",
        {partial(algorithms.compound_rejects_safely, "workers"): (markets.ALL_FIRMS,)},
    ),
    Claim(
        "Lemma 27",
        "lem:n_0_worker_bp2",
        "Algorithm 6 finds a robust matching if any",
        {algorithms.ALGORITHM_6.finds_one: (markets.ALL_FIRMS,)},
    ),
    Claim(
        "Lemma 28",
        "lem:n_0_worker_bp3",
        "what Algorithm 6 returns is robust",
        {algorithms.ALGORITHM_6.sound: (markets.ALL_FIRMS,)},
    ),
    Claim(
        "Lemma 29",
        "lem:n_0_worker_bp4",
        "what Algorithm 6 returns is worker-optimal",
        {algorithms.ALGORITHM_6.optimal: (markets.ALL_FIRMS,)},
    ),
    Claim(
        "Lemma 30",
        "lem:n_0_firm_bp",
        "Algorithm 7 rejects no robust pair",
        {partial(algorithms.compound_rejects_safely, "firms"): (markets.ALL_FIRMS,)},
    ),
    Claim(
        "Lemma 31",
        "lem:n_0_firm_bp2",
        "Algorithm 7 ends within n^2 + 1 rounds",
        {algorithms.algorithm_7_terminates: (markets.ALL_FIRMS,)},
    ),
    Claim(
        "Lemma 32",
        "lem:n_0_firm_bp3",
        "Algorithm 7 finds a robust matching if any",
        {algorithms.ALGORITHM_7.finds_one: ("algorithm_7", markets.ALL_FIRMS)},
        REFUTED,
    ),
    Claim(
        "Lemma 33",
        "lem:n_0_firm_bp4",
        "what Algorithm 7 returns is robust",
        {algorithms.ALGORITHM_7.sound: ("algorithm_7", markets.ALL_FIRMS)},
        REFUTED,
    ),
    Claim(
        "Lemma 34",
        "lem:n_0_firm_bp5",
        "what Algorithm 7 returns is firm-optimal",
        {algorithms.ALGORITHM_7.optimal: ("algorithm_7", markets.ALL_FIRMS)},
        REFUTED,
    ),
)

CLAIMS = (*MAIN_TEXT, *APPENDICES)
