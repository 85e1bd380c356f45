"""Bonds: their flows, the spread that discounts them, their yields and margins, and the contracts on them."""
