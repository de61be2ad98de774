"""The definition of a robust matching and of its value, which every method's answer is held to.

    definition  `check`: the blocking pairs, unacceptable pairs and overfull firms of a matching
    features    what blocks where there are groups, minimums or several places for a worker
    scoring     the value of a matching under each objective

Start at `definition.violations`. Nothing here searches for a matching. The methods and the oracles
must not import this package, so that a mistake in it cannot also be theirs.
"""
