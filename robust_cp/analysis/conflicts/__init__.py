"""Why a market has no robust matching (`explain`), and the matching that is least bad (`nearest`).

Words used throughout:

- The *anchor* is one profile, and the *candidates* are its stable matchings. Without an anchor,
  they are all matchings.
- A *violation* is a pair that blocks in some profile, or is matched though unacceptable there. It
  *spoils* the matching. A *constraint* forbids one pair's violation in one profile.
- A *conflict* is a set of constraints that no candidate meets.

Both questions can be put as a formula: `anchors` or `space` gives the candidates as a `formula`,
and `violations` gives the literals under which each pair spoils one. Where that is too large,
`refuting` finds conflicts by the elimination steps of a certificate, and under weak ties `excusing`
asks the search over cut-offs for a candidate with some constraints left out.

`explain`:

1. `scenarios` picks the few profiles, or mixes of lists, that already leave no matching.
2. A conflict comes from the formula or from `refuting`, and `trimming` drops what it does not need.
3. `sentences` puts each constraint into words, and `chain` the last steps of a refutation.
4. `ties` asks whether a more lenient rule for ties would give a matching.

`explain` for one worker or firm, in `questions`:

1. `choices` goes through the partners that it would have preferred.
2. `prospects` looks for a robust matching that does better for it.

`nearest`:

1. `incumbent` holds the best matching so far and the lower bound, starting from a tie-break.
2. On a large market under weak ties, `hitting` improves both by hitting sets of conflicts.
3. Otherwise, or if a gap is left, `penalties` has CP-SAT minimise the violations in the formula.
4. `timing` keeps back enough of the time limit to stop the solver and list the violations.
"""
