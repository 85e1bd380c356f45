"""The audit of a run: the bank's figures, verdicts, conclusions, moves, disclosures and sign-off."""
