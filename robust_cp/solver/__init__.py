"""Chooses and runs a method."""
