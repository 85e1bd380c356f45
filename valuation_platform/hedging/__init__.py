"""Hedges of a run, and their back-tests."""
