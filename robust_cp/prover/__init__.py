"""Writes the certificates that `robust_cp.checker` replays."""
