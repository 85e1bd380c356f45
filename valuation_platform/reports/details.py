"""The long tables of a workbook: flows, sensitivities and quotes."""

from collections.abc import Iterator, Sequence
from typing import Any

from pricing_engine.formats.markets.quote_rows import RATE_UNITS
from pricing_engine.market.bond_prices import BOND
from pricing_engine.market.data import bond_prices_of, quoted_on, volatilities_of
from pricing_engine.market.quotes import Instrument
from pricing_engine.market.volatility.quotes import VOLATILITY_POINT
from pricing_engine.tables import python_values
from valuation_platform.valuations.models import Run
from valuation_platform.valuations.stored_tables import tables_of
from valuation_platform.web.schedules import Column, Schedule, Style

_FLOWS = {
    "deal_id": Column("Deal ID"),
    "leg": Column("Leg", Style.WHOLE),
    "kind": Column("Kind"),
    "start_date": Column("Start", Style.DATE),
    "end_date": Column("End", Style.DATE),
    "payment_date": Column("Payment", Style.DATE),
    "currency": Column("Currency"),
    "notional": Column("Notional", Style.MONEY),
    "year_fraction": Column("Year fraction", Style.NUMBER),
    "rate": Column("Rate", Style.PERCENT),
    "amount": Column("Amount", Style.MONEY),
    "discount_factor": Column("Discount factor", Style.NUMBER),
    "present_value": Column("Present value", Style.MONEY),
    "fixing": Column("Fixing"),
    "fixing_date": Column("Fixing date", Style.DATE),
    "index_rate": Column("Index rate", Style.PERCENT),
}


def _rows(run: Run, table_name: str, *columns: str) -> Iterator[tuple[Any, ...]]:
    for table in tables_of(run, table_name):
        yield from zip(*(python_values(table[name]) for name in columns), strict=True)


def cash_flows(run: Run) -> Schedule:
    return Schedule("Cash flows, in each leg's currency", list(_FLOWS.values()), _rows(run, "cashflows", *_FLOWS))


def _sensitivities(run: Run) -> Iterator[Sequence[Any]]:
    for deal, name, instrument, *place, delta in _rows(
        run, "deltas", "deal_id", "name", "instrument", "start", "tenor", "delta"
    ):
        measure = "Rate delta" if Instrument(instrument).is_outright_rate else "Basis or FX quote delta"
        yield deal, measure, name, instrument, *place, "", "1 pip" if instrument.startswith("FX_") else "1 bp", delta
    for deal, currency, delta in _rows(run, "fx_deltas", "deal_id", "currency", "delta"):
        yield deal, "FX delta", currency, "", "", "", "", "1 %", delta
    for deal, *quote, step, vega in _rows(
        run, "vegas", "deal_id", "index", "instrument", "expiry", "tenor", "strike", "step", "vega"
    ):
        yield deal, "Vega", *quote, "1 point" if step == VOLATILITY_POINT else "1 bp", vega


def sensitivities(run: Run) -> Schedule:
    titles = ("Deal ID", "Measure", "Name", "Instrument", "Start or expiry", "Tenor", "Strike", "For a rise of")
    columns = [*map(Column, titles), Column("Change of NPV", Style.MONEY)]
    return Schedule(f"Sensitivities, in {run.currency}", columns, _sensitivities(run))


def _quotes(run: Run) -> Iterator[Sequence[Any]]:
    market = run.market_state.market
    for curve in quoted_on(market, run.date, allow_earlier=True).values():
        for quote in curve.quotes:
            place = quote.name, str(quote.instrument), quote.versus, quote.start, quote.tenor, ""
            yield quote.date, *place, quote.value * RATE_UNITS.get(quote.unit, 1.0), quote.unit
    for name, (date, price) in sorted(bond_prices_of(market).last_up_to(run.date).items()):
        yield date, name, BOND, "", "", "", "", price, "price"
    for surface in volatilities_of(market).serving(run.date, allow_earlier=True).values():
        for each in surface.quotes:
            unit = f"percent, {each.model.label if each.model else 'premium'}"
            yield (
                each.date,
                each.index,
                each.instrument,
                "",
                each.expiry,
                each.tenor,
                each.strike_text,
                100 * each.value,
                unit,
            )


def market_data(run: Run) -> Schedule:
    texts = map(Column, ("Name", "Instrument", "Versus", "Start or expiry", "Tenor", "Strike"))
    columns = [Column("Date", Style.DATE), *texts, Column("Quote", Style.NUMBER), Column("Unit")]
    return Schedule(f"Market data: {run.snapshot}", columns, _quotes(run))
