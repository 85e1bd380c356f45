"""FpML 5 confirmations as trades. A term that is not understood refuses its trade."""
