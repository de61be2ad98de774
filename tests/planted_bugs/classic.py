"""Slips in the paper's algorithms."""

from tests.planted_bugs.bug import Bug

# fmt: off
BUGS = [
    Bug("rooms", "no offer goes to a crossed-off receiver", "methods.classic.rooms",
        "if position < best[their_list]:",
        "if position < best[their_list] and pairs[row + proposer] != 2:"),
    Bug("rooms", "the proposer held so far is not crossed off", "methods.classic.rooms",
        "min(best[their_list] + 1, size)", "min(best[their_list], size)"),
    Bug("rooms", "the workers always propose", "methods.classic.rooms",
        "    ends = run(Tables.of(problem).led_by(optimal)",
        "    optimal = None\n    ends = run(Tables.of(problem).led_by(optimal)"),
    Bug("compound", "an offer need win in one list only", "methods.classic.compound",
        "(offers == best[choice]).all(axis=1)", "(offers == best[choice]).any(axis=1)"),
    Bug("compound", "it stops once everyone has accepted", "methods.classic.compound",
        "rejected: not rejected", "rejected: UNMATCHED not in accepted"),
    Bug("xp", "only changed workers are fixed", "methods.classic.xp",
        "np.concatenate([changed[0], size + changed[1]])", "changed[0]"),
    Bug("xp", "a fixed firm's better workers are not cut", "methods.classic.xp",
        "excluded |= rivals & (workers > workers[:, firm, None])", "pass"),
    Bug("xp", "backing up restores too little", "methods.classic.xp",
        "cut_at[cut_at >= depth]", "cut_at[cut_at > depth]"),
    Bug("lp", "the firms' costs are transposed", "methods.classic.lp",
        "costs[profile.firms.items.reshape(size, size), agents]",
        "costs[agents, profile.firms.items.reshape(size, size)]"),
    Bug("lp", "a stability row lacks the pair itself", "methods.classic.polytope",
        "(worker * size + firm, *better)", "better"),
]
# fmt: on
