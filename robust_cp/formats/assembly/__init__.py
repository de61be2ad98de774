"""From what each file says to one market.

`merging` builds the market and adds later files as profiles; start there. `applicants` completes
the firms' lists, `lottery` breaks ties, and `notes` warns of lists that are unlikely to be meant.
"""
