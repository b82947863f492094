"""Whole experiments: one run, comparisons, sweeps and the test of the paper."""
