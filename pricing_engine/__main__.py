from pricing_engine.cli import run

run()
