"""What an auditor asks of valuations: how far a bank is off and why, why a value moved, and proof of a run."""
