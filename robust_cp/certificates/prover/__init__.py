"""Writes the certificates that `robust_cp.certificates.checker` replays."""
