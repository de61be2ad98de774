"""From readings to the agents' lists. Nothing here guesses what a column is.

`profiles` puts the tables together; start there. It opens each reading as a part (`parts`), which
finds its agents, with `submissions` where a name has several rows. Whatever its layout, a table
then gives `Mentions`, and `lists` makes the lists of those, with the `numbers` in their cells.
`counts` reads capacities and minimums, `groups` who is in which group, and `beside_names` merit and
details. `summary` says what was read.
"""
