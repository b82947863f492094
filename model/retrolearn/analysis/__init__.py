"""Measures taken from a result."""
