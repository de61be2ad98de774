"""Slips in the dispatch, the results and the definition."""

from tests.planted_bugs.bug import Bug

# fmt: off
BUGS = [
    Bug("auto", "the matching's own size is given as the bound", "solver.dispatch",
        "placed if proved_largest or not problem.sizes_differ else record.placed_bound",
        "placed"),
    Bug("check", "a free seat is not seen", "stability.definition",
        "held < capacities", "held == 0"),
    Bug("check", "a firm need not list its worker", "stability.definition",
        "((worker_rank == 0) | (firm_rank == 0))", "(worker_rank == 0)"),
    Bug("check", "a tie below the partner does not block", "stability.definition",
        "while entry < end and tie_ranks[entry] == worst", "while False"),
    Bug("check", "under strong a worker's gain alone does not block", "stability.definition",
        "[WayToBlock(True, False), WayToBlock(False, True)]", "[WayToBlock(False, True)]",
        ties="strong"),
    Bug("poset", "strong is read as super whatever the ties", "market.problem",
        "any(workers and firms for workers, firms in tied)", "False", workers=8),
    Bug("critical", "a seat that must stay empty is not noticed", "methods.critical.offers",
        "np.where(state.cutoff < open_cutoff, receivers.seats, state.taken)", "state.taken"),
    Bug("critical", "an offer ahead of the level may be turned down for a tie",
        "methods.critical.offers",
        "receivers.rank[pair] - 1 if index < first else receivers.rank[pair]",
        "receivers.rank[pair]"),
    Bug("critical", "a forbidden pair cannot block", "methods.critical.offers",
        "elif state.cutoff[receiver] > enough:", "elif False:", ties="strong"),
    Bug("critical", "no augmenting path is followed", "methods.critical.offers",
        "while done < reached and not", "while False and not"),
    Bug("critical", "an offer stays bound at the cut-off", "methods.critical.offers",
        "elif state.held[pair] and proposers.rank[pair] == state.level[proposer]:", "elif False:"),
    Bug("critical", "a required worker may go without", "methods.critical.pruning",
        "if any(assignment[worker] != firm for worker, firm in self._problem.require)", "if False",
        ties="strong"),
    Bug("auto", "pairs that are level at both ends are lost", "methods.critical.offers",
        "(rank == worst) & may_swap[receiver]", "False", ties="strong"),
    Bug("auto", "one side's best is taken for the best of both", "solver.strong_ties",
        "len(favoured) == len(sides) and", "favoured and", ties="strong"),
]
# fmt: on
