"""Runs someone else's solver, a Python function or a command, and reads its answer."""
