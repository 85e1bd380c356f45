"""Priced trades as result tables. The names of the columns are public: see docs/command-line.md."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing_engine.columns import Flags, Floats, Ints, floats, ints, run_edges
from pricing_engine.dates.days import to_datetime64
from pricing_engine.errors import Reason
from pricing_engine.instruments.trades import InvalidTrade
from pricing_engine.pricers.exhibits import EXHIBITS, IN_MONEY
from pricing_engine.pricers.flows import Fixing, FlowKind
from pricing_engine.results import FAILED, MATURED, OK
from pricing_engine.tables import Coded, Column, Table, stack, texts
from pricing_engine.valuation.gaps import gaps
from pricing_engine.valuation.priced import PricedTrades, Wanted

_VALUE_FIGURES = ("npv", "accrued", "mtm", "dv01", "vega", "third_party_value", "gap", "gap_bp")
_KINDS = texts([kind.name.lower() for kind in FlowKind])
_FIXINGS = texts(["" if state is Fixing.NONE else state.name.lower() for state in Fixing])
# Deltas below this, or below this share of the trade's largest, are rounding noise.
_NOISE = 1e-9


class Rows(NamedTuple):
    trade: Ints
    table: Table


def _values_table(deal_ids: list[str], currency: str, **columns: NDArray[Any]) -> Table:
    absent = np.full(len(deal_ids), np.nan)
    return Table(
        {
            "deal_id": texts(deal_ids),
            "status": columns["status"],
            "currency": texts([currency] * len(deal_ids)),
            **{name: columns.get(name, absent) for name in _VALUE_FIGURES},
            "message": columns["message"],
            "reason": columns["reason"],
            "paid_today": columns.get("paid_today", absent),
            **{name: columns.get(name, absent) for name in ("gamma", "theta")},
            "extrapolated": columns.get("extrapolated", np.zeros(len(deal_ids), np.bool_)),
        }
    )


def failed_values(trades: Sequence[InvalidTrade], currency: str, reason: Reason = Reason.INVALID_TERMS) -> Table:
    return _values_table(
        [trade.deal_id for trade in trades],
        currency,
        status=texts([FAILED] * len(trades)),
        message=texts([trade.message for trade in trades]),
        reason=texts([reason.value] * len(trades)),
    )


def _significant(matrix: Floats, is_valued: Flags) -> tuple[Ints, Ints]:
    size = np.abs(matrix)
    owner, column = np.nonzero((size > _NOISE * size.max(axis=1, keepdims=True, initial=1.0)) & is_valued[:, None])
    return owner, column


class Tabulator:
    def __init__(self, priced: PricedTrades) -> None:
        self._priced = priced
        self._deal_ids = texts([trade.deal_id for trade in priced.trades])
        self._leg_numbers = np.arange(len(priced.legs)) - priced.first_leg[priced.trade_of_leg] + 1
        self._leg_is_valued: Flags = priced.is_valued[priced.trade_of_leg]
        self._leg_currencies = priced.legs.currency

    def tables(self, wanted: Wanted) -> dict[str, Rows]:
        priced = self._priced
        shown = self._leg_is_valued[priced.flows.leg] & wanted.cashflows
        by_leg = priced.deltas.matrix
        return {
            "values": self._values(),
            "legs": self._legs(),
            "details": self._details(),
            "cashflows": self._flows(shown & priced.present.counted),
            "paid_today": self._flows(shown & ~priced.present.counted),
            "deltas": self._deltas(self._by_trade(by_leg)),
            "leg_deltas": self._leg_deltas(by_leg if wanted.leg_deltas else by_leg[:0]),
            "fx_deltas": self._fx_deltas(),
            "vegas": self._vegas(),
        } | {name: self._exhibit(name) for name in EXHIBITS}

    def _exhibit(self, name: str) -> Rows:
        by_leg = self._priced.pricing.findings.exhibits[name]
        legs = [leg for leg in sorted(by_leg) if self._leg_is_valued[leg]]
        table = stack([EXHIBITS[name], *(by_leg[leg] for leg in legs)])
        trade = np.repeat(self._priced.trade_of_leg[ints(legs)], ints(len(by_leg[leg]) for leg in legs))
        return self._rows(trade, **{column: table[column] for column in table.columns})

    def _by_trade(self, by_leg: Floats) -> Floats:
        return by_leg if len(by_leg) == len(self._deal_ids) else self._priced.by_trade(by_leg)

    def _rows(self, trade: Ints, **columns: Column) -> Rows:
        return Rows(trade, Table({"deal_id": Coded(self._deal_ids, trade), **columns}))

    def _values(self) -> Rows:
        priced = self._priced
        dv01, compared = priced.by_trade(priced.leg_dv01), gaps(priced)
        figures: dict[str, Floats] = {
            "npv": priced.npv,
            "accrued": priced.accrued,
            "mtm": priced.npv - priced.accrued,
            "dv01": dv01,
            "vega": np.where(np.isnan(dv01), np.nan, priced.by_trade(priced.vegas.matrix.sum(axis=1))),
            "gamma": priced.gamma,
            "theta": priced.theta,
            "gap": compared.gap,
            "gap_bp": compared.gap_bp,
            "paid_today": priced.paid_today,
        }
        table = _values_table(
            self._deal_ids.tolist(),
            priced.currency,
            status=texts([FAILED, MATURED, OK])[priced.is_valued * (1 + priced.is_live)],
            third_party_value=compared.third_party_value,
            extrapolated=np.isin(
                np.arange(len(priced.trades)), priced.trade_of_leg[ints(priced.pricing.findings.extrapolated)]
            ),
            message=texts(priced.messages),
            reason=texts([reason.value if reason else "" for reason in priced.reasons]),
            **{name: np.where(priced.is_valued, column, np.nan) for name, column in figures.items()},
        )
        return Rows(np.arange(len(priced.trades)), table)

    def _legs(self) -> Rows:
        priced, present = self._priced, self._priced.present
        details, absent = dict(priced.details), np.full(len(priced.legs), np.nan)
        named, models = priced.pricing.findings.models, np.full(len(priced.legs), "", np.object_)
        models[list(named)] = list(named.values())
        columns = {
            "leg": self._leg_numbers,
            "kind": priced.legs.kind,
            "direction": priced.legs.direction,
            "currency": self._leg_currencies,
            "npv": present.npv,
            "accrued": present.accrued,
            "mtm": present.npv - present.accrued,
            "paid_today": present.paid_today,
            "fx_rate": np.where(present.is_live, present.fx_rate, np.nan),
            "reporting_npv": present.reported(present.npv),
            "dv01": priced.leg_dv01,
            "par_rate": details.get("par_rate", absent),
            "par_spread": details.get("par_spread", absent),
            "discount_curve": np.where(present.is_live, texts(present.discount_labels)[present.discount_codes], ""),
            "volatility_model": models,
        }
        kept = self._leg_is_valued
        return self._rows(priced.trade_of_leg[kept], **{name: column[kept] for name, column in columns.items()})

    def _details(self) -> Rows:
        """A trade's figure is that of its first leg to have one."""
        priced = self._priced
        by_trade = np.full((len(priced.trades), len(priced.details)), np.nan)
        for column, (name, by_leg) in enumerate(priced.details):
            legs = np.flatnonzero(np.isfinite(by_leg) & self._leg_is_valued & priced.present.is_live)
            firsts = legs[run_edges(priced.trade_of_leg[legs])[0]]
            by_trade[priced.trade_of_leg[firsts], column] = (
                by_leg * priced.present.fx_rate if name in IN_MONEY else by_leg
            )[firsts]
        trade, key = np.nonzero(~np.isnan(by_trade))
        return self._rows(trade, key=texts([detail.key for detail in priced.details])[key], value=by_trade[trade, key])

    def _flows(self, wanted: Flags) -> Rows:
        priced, flows = self._priced, self._priced.flows
        rows = np.flatnonzero(wanted)
        rows = rows[np.lexsort((flows.payment[rows], flows.leg[rows]))]
        leg, counted = flows.leg[rows], priced.present.counted[rows]
        return self._rows(
            priced.trade_of_leg[leg],
            leg=self._leg_numbers[leg],
            kind=_KINDS[flows.kind[rows]],
            start_date=to_datetime64(flows.start[rows]),
            end_date=to_datetime64(flows.end[rows]),
            payment_date=to_datetime64(flows.payment[rows]),
            currency=self._leg_currencies[leg],
            amount=flows.amount[rows],
            discount_factor=np.where(counted, priced.present.discount_factor[rows], np.nan),
            present_value=priced.present.flow_value[rows],
            notional=flows.notional[rows],
            year_fraction=flows.year_fraction[rows],
            rate=flows.rate[rows],
            index_rate=flows.index_rate[rows],
            fixing=_FIXINGS[flows.fixing[rows]],
            fixing_date=to_datetime64(flows.fixing_day[rows]),
            first_fixing_date=to_datetime64(flows.first_fixing_day[rows]),
            fx_rate=flows.fx_rate[rows],
            fx_fixing_date=to_datetime64(flows.fx_fixing_day[rows]),
            volatility=flows.volatility[rows],
        )

    def _quote_columns(self, matrix: Floats, is_valued: Flags) -> tuple[Ints, dict[str, Column]]:
        owner, column = _significant(matrix, is_valued)
        quotes = self._priced.deltas.quotes
        spelling = {
            name: Coded(texts([str(getattr(quote, name)) for quote in quotes]), column)
            for name in ("name", "instrument", "start", "tenor")
        }
        node_dates = to_datetime64(np.array(self._priced.deltas.node_days, np.int64))
        return owner, {**spelling, "delta": matrix[owner, column], "node_date": Coded(node_dates, column)}

    def _deltas(self, by_trade: Floats) -> Rows:
        trade, columns = self._quote_columns(by_trade, self._priced.is_valued)
        return self._rows(trade, **columns)

    def _leg_deltas(self, by_leg: Floats) -> Rows:
        leg, columns = self._quote_columns(by_leg, self._leg_is_valued[: len(by_leg)])
        return self._rows(self._priced.trade_of_leg[leg], leg=self._leg_numbers[leg], **columns)

    def _vegas(self) -> Rows:
        quotes, by_trade = self._priced.vegas.quotes, self._by_trade(self._priced.vegas.matrix)
        trade, column = _significant(by_trade, self._priced.is_valued)
        spelling = {
            title: Coded(texts([getattr(quote, name) for quote in quotes]), column)
            for title, name in {
                **{name: name for name in ("index", "instrument", "expiry", "tenor")},
                "strike": "strike_text",
            }.items()
        }
        return self._rows(
            trade, **spelling, vega=by_trade[trade, column], step=floats(quote.step for quote in quotes)[column]
        )

    def _fx_deltas(self) -> Rows:
        priced = self._priced
        currencies = sorted(priced.fx_deltas)
        by_trade = np.zeros((len(priced.trades), len(currencies)))
        for column, currency in enumerate(currencies):
            by_trade[:, column] = priced.by_trade(priced.fx_deltas[currency])
        trade, columns = np.nonzero((np.abs(by_trade) > 1e3 * _NOISE) & priced.is_valued[:, None])
        return self._rows(trade, currency=texts(currencies)[columns], delta=by_trade[trade, columns])
