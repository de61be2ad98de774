"""Judges every method on one market."""
