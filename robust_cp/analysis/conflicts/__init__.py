"""The search for conflicts, which `explain` and `nearest` share.

These words are used throughout:

- The *anchor* is one profile, and the *candidates* are its stable matchings. Without an anchor,
  they are all matchings. A candidate keeps every capacity and minimum, and passes the filters.
- A *violation* is a pair that blocks in some profile, alone or in a coalition, or is matched though
  unacceptable there. It *spoils* the matching. A *constraint* forbids one pair's violation in one
  profile.
- A pair of people counts once, with the earlier first. A couple's *choice* of two firms counts as a
  pair too.
- A *conflict* is an unsatisfiable set of constraints: no candidate meets them all. To *trim* it is
  to reduce it to a minimal unsatisfiable subset.
- An *excused* pair is one whose constraints are left out in every profile but the anchor.

Where the market is small enough, the candidates and the constraints become a formula for a solver.
On a larger one, conflicts come from `refutation` or, under weak ties, from `relaxation`.

    scenarios         constraints, and the few profiles or mixes that already leave no matching
    formula           clauses and cardinality constraints, for SAT or CP-SAT
    search_space      a set of matchings as a formula, over rotations or over pairs
    anchors           the search space of one profile's stable matchings, and whether it is small
    violations        the literals under which each pair spoils a matching of a search space
    willingness       the literals under which an agent would take a newcomer
    couples           a couple's choice in the form of a pair, and the mixes that it needs
    couple_violations the literals under which each choice spoils a matching
    best_responses    matchings that only a few couples block, on a large market
    odd_cycles        the conflict behind an odd cycle of people, at any size
    opening           a matching that opens the firms that must run, or why there is none
    refutation        conflicts from the elimination steps of a certificate
    relaxation        candidates that meet only some constraints, by the search over cut-offs
    minimal_conflict  trims a conflict by deletion

Start at `explain.conflict_finders`, which says when each of these is used.
"""
