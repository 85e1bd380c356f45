"""Sensitivities to curve nodes, restated as risk to quotes and currencies."""
