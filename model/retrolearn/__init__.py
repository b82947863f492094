"""Internally triggered retrospective learning for Brian2."""
