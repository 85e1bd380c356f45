"""Volatilities projected from swap rates, and books valued at a horizon under macro scenarios (Erkan III)."""
