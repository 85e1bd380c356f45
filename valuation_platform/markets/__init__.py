"""Market snapshots and parameter sets."""
