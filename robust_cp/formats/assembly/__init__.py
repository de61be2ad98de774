"""From schemes to one market.

`building` takes each scheme's tables in turn; start there. `merging` makes the market of the first
document and adds later ones as profiles. `applicants` completes both sides' lists, `lottery` breaks
ties, and `notes` warns of lists that are unlikely to be meant.
"""
