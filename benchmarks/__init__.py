"""Timings on the demo's invented market. They are reported in docs/performance.md, and never tested."""
