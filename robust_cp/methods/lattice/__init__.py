"""Rotations, their posets, and the linking of several profiles' posets.

One answer of method `poset` (`method`) passes through these modules in turn:

- `reductions` turns ties and `independent` into strict profiles.
- `worker_optimal` runs deferred acceptance on each, and `rotations` finds its rotation poset.
- `chains` lists each profile's stable pairs, with the rotations that make and break them.
- `linking` joins the posets along their common pairs, with `contested_pairs` and `mixes`. The
  result is a `linked.Linked`: one poset and, if some pairs are contested, clauses.
- `search` finds or lists its solutions, `optimising` finds the best, and `counting` counts and
  samples them, with `pieces`.

`poset` holds partial orders as such. `order` and `compression` are the paper's definitions.
"""
