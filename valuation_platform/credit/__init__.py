"""Credit curves, netting sets, CVA and DVA."""
