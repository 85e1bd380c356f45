"""Trades as spreadsheets: a row a trade, with steps on a second sheet."""
