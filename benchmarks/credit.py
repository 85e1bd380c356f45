"""CVA and DVA of one netting set: the time taken and the memory held. Arguments are numbers of swaps."""

import resource
import sys
import time

from benchmarks import books
from pricing_engine import Market, Parameters, Trade, read_market
from pricing_engine.credit.adjustments import adjust
from pricing_engine.credit.inputs import Assumptions, CreditCurve, CreditQuote, NettingSet
from pricing_engine.credit.parties import CLIENT
from pricing_engine.credit.results import totals
from pricing_engine.valuation.books import Valuer
from valuation_platform.demo.market import market_files

SIZES = (100, 10_000)


def measure(title: str, book: list[Trade], market: Market, terms: NettingSet) -> None:
    quotes = (CreditQuote(tenor="30Y", value=0.01),)
    curves = [CreditCurve(date=market.dates[-1], recovery=0.4, currency="EUR", quotes=quotes)]
    start = time.process_time()
    valuer = Valuer(book, market, None, "EUR", Parameters())
    total = totals(adjust(valuer, [terms], {terms.counterparty: curves, CLIENT: curves}, Assumptions()))
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if not total.is_complete:
        raise SystemExit("A trade was left out, so the time means nothing.")
    print(f"{title:32}{seconds:7.1f} s {peak / 1024:6.0f} MB   CVA {total.cva:,.0f} +- {total.cva_error:,.0f}")


def main() -> None:
    market = read_market(market_files())
    today, plain = market.dates[-1], NettingSet(name="Master agreement", counterparty="Bank")
    print(f"{Assumptions().paths:,} paths; processor time, and the peak memory of the process so far")
    for size in map(int, sys.argv[1:]) if sys.argv[1:] else SIZES:
        swaps = books.swaps(size, today)
        measure(f"{size:,} swaps", swaps, market, plain)
        measure(f"{size:,} swaps, collateralised", swaps, market, plain.model_copy(update={"collateral": "both"}))
    measure("100 physical swaptions", books.swaptions(100, today), market, plain)


if __name__ == "__main__":
    main()
