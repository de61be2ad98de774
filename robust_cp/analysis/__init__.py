"""The questions about a market that go beyond solving it.

    explain    why no matching is robust, or why one worker or firm did no better
    nearest    the matching that the fewest pairs spoil, where none is robust
    rematch    a second round, with regard to the places that were already announced
    structure  the robust matchings as a whole: `inspect` and `poset`
    conflicts  the search for conflicts, which `explain` and `nearest` share

The first four do not import one another. Start at the `__init__` of the one that you need.
"""
