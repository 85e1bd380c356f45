"""CVA and DVA: credit curves, simulated exposure by netting set, and each trade's share."""
