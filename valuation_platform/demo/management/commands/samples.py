from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from pricing_engine import write_portfolio
from valuation_platform.demo.books import demo_clients
from valuation_platform.demo.market import market_files


class Command(BaseCommand):
    help = "Write the demo's invented market and trades as files, to try the engine or an upload with."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *args: Any, folder: Path, **options: Any) -> None:
        trades = [trade for client in demo_clients() for own in client.portfolios.values() for trade in own]
        contents = {folder / "market" / name: content for name, content in market_files().items()}
        contents[folder / "portfolio.xml"] = write_portfolio(trades)
        if present := [path for path, content in contents.items() if path.exists() and path.read_bytes() != content]:
            raise CommandError(f"{present[0]} exists already. Choose another folder.")
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        self.stdout.write(f"Try: pricing-engine value {folder / 'portfolio.xml'} --market {folder / 'market'}")
