"""Runs many markets, on many cores or machines, and reports and shrinks what fails."""
