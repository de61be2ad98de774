"""Proposes the readings of tables that come with no scheme file.

1. `columns` profiles each column once, from a bounded sample.
2. Each question has a module that proposes the readings that fit: `headers`, `exports`, `names`,
   `rows`, `seats`, `features`, `groups` and `merit`; and for the layout `lists`, `grids`,
   `long_tables` and `matrices`.
3. `choosing.choose` takes the one with the best evidence, or refuses and shows them.

`sides` asks the questions of a table for each side, and `both_sides` of a table that holds both.
`sheets` tells a workbook's sheets apart. What the words mean is data, in `parsing.vocabulary`.
"""
