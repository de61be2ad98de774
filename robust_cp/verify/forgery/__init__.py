"""Certificates of false claims."""
