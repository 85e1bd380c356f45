from pricing_engine.cli import app

app(prog_name="pricing-engine")
