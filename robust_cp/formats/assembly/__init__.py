"""From schemes to one market.

`building` takes each scheme's tables in turn; start there. `merging` makes the market of the first
document and adds later ones as profiles. `features` does the same for groups, minimums and workers'
capacities. `applicants` completes the lists, `lottery` breaks ties, and `notes` warns of lists that
are unlikely to be meant.
"""
