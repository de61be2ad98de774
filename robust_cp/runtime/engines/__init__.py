"""Plumbing round the solver libraries: deadlines and Ctrl-C, and no encoding."""
