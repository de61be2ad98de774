"""The files whose layout is fixed, so that they need no reading. `dispatch` picks a market's.

The layouts are `mappings` and `instance_text` for a whole market; `preflib` and `number_arrays` for
a side, through `nameless`; and `pair_tables` for matchings and costs. The other modules are parts
that they share with `extraction`.
"""
