"""Workbooks, PDFs and evidence bundles of a run, built in the background."""
