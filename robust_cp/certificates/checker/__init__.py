"""Replays certificates. With `market` and `stability`, all that a sceptic must read."""
