"""Terms and a market to cash flows, values and sensitivities: one module a product."""
