"""Files in and out.

`reading` takes a file through `parsing` (bytes to a table or a value), `layouts` (those to lists)
and `assembly` (several files to one market). `writers` goes the other way, and `matchings` does
both for matchings and costs.
"""
