"""Made-up markets, from a seed.

    families    the named families of `robust-cp generate`
    mix         the random markets of `verify`, drawn from most of the modules below
    features    the same with groups, minimums or several places
    roommates   the same of people, who rank each other
    couples     the same with couples
    draft       `MarketDraft`, a market in plain lists, which generators edit in place
    cultures    random preference models for one strict profile
    blocks      markets with a chosen rotation poset, and the reduction from 3-SAT
    city        a school district with priority classes
    projects    a project scheme with supervisors' limits
    residency   a residency match with couples
    tied_mix    small markets with large ties, for weak stability
    scored      markets whose ties meet on both sides, for strong stability
    edges       edge cases, such as an empty list or a firm with no seat
    edits       adds profiles, ties, gaps and seats to a draft
    fitting     repairs a draft so that it lies within a scope
    exhaustive  every classic market of up to three agents a side, by number
    large       markets of 50 to 2,000 workers

Start at `families.generate` or `mix.draw`. A seed must keep giving the same market, so the order of
the random draws matters everywhere here.
"""
