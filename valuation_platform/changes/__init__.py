"""The change log: who changed what, with the state before and after. It is never pruned."""
