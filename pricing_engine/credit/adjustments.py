"""CVA and DVA by netting set. What is missing is named, and leaves a figure absent or incomplete."""

from collections.abc import Mapping, Sequence

import numpy as np

from pricing_engine.columns import Floats, flags
from pricing_engine.credit.book import Book
from pricing_engine.credit.exposure import Simulated, standard_error
from pricing_engine.credit.hull_white import FittedSwaption
from pricing_engine.credit.inputs import Assumptions, CreditCurve, NettingSet
from pricing_engine.credit.netting import HELD_PRODUCTS, Group, Member, grouped
from pricing_engine.credit.parties import CLIENT, Parties, Party, expected_losses
from pricing_engine.credit.results import HELD, LEFT_OUT, MATURED, SIMULATED, Tables, joined, table
from pricing_engine.credit.simulation import Simulation, margin_of
from pricing_engine.dates.days import to_datetime64
from pricing_engine.errors import PricingError, Reason
from pricing_engine.instruments.trades import UNCOLLATERALISED, Trade
from pricing_engine.tables import Table
from pricing_engine.valuation.books import Valuer

_HELD = "It is no derivative: its price or spread holds its debtor's credit."
_UNLIKELY_ERRORS = 5


def adjust(
    valuer: Valuer,
    netting_sets: Sequence[NettingSet],
    curves: Mapping[str, Sequence[CreditCurve]],
    assumptions: Assumptions,
) -> dict[str, Table]:
    """A whole book at once. `curves` are by counterparty, and the client's own are under CLIENT."""
    trades = {trade.deal_id: trade for trade in valuer.trades if isinstance(trade, Trade)}
    groups = grouped(
        (Member(deal_id, one.party_2, isinstance(one.product, HELD_PRODUCTS)) for deal_id, one in trades.items()),
        netting_sets,
    )
    adjuster = Adjuster(valuer, curves, assumptions)
    parts = [adjuster.adjust(group, [trades[deal_id] for deal_id in group.deal_ids]) for group in groups]
    parts.append(unvalued({one.deal_id: one.message for one in valuer.trades if not isinstance(one, Trade)}))
    return joined([*parts, adjuster.credit_curves([group.counterparty for group in groups])])


def unvalued(reasons: Mapping[str, str]) -> Tables:
    """Trades, by deal ID, whose counterparty is not even known."""
    messages = [f"The trade has no value. {reason}" for reason in reasons.values()]
    return {"trades": table("trades", len(reasons), deal_id=list(reasons), status=LEFT_OUT, message=messages)}


class Adjuster:
    def __init__(self, valuer: Valuer, curves: Mapping[str, Sequence[CreditCurve]], assumptions: Assumptions) -> None:
        self.valuer, self.assumptions = valuer, assumptions
        self.parties = Parties(curves, valuer.calibrator.view)

    def credit_curves(self, counterparties: Sequence[str]) -> Tables:
        with self.valuer.additions.applied():
            return {"credit_curves": self.parties.table([CLIENT, *counterparties])}

    def adjust(self, group: Group, trades: Sequence[Trade], known: Mapping[str, float] | None = None) -> Tables:
        """`known` has any values that live trades have already been given, by deal ID."""
        with np.errstate(all="ignore"), self.valuer.additions.applied():
            book = Book(trades, self.valuer.calibrator, self.valuer.currency, known or {})
            return _Adjustment(self, group, trades, book).tables() if group.name else _holdings(group, book)


def _holdings(group: Group, book: Book) -> Tables:
    is_valued = ~np.isnan(book.npv)
    columns = {"npv": book.npv, "cva": 0.0, "dva": 0.0, "adjusted_value": book.npv}
    status, message = np.where(is_valued, HELD, LEFT_OUT), np.where(is_valued, _HELD, book.faults)
    return {"trades": table("trades", len(book.npv), deal_id=group.deal_ids, status=status, message=message, **columns)}


class _Adjustment:
    def __init__(self, adjuster: Adjuster, group: Group, trades: Sequence[Trade], book: Book) -> None:
        self._adjuster, self._group, self._book = adjuster, group, book
        self._missing: list[str] = []
        self._notes: list[str] = []
        self._details: dict[str, Table] = {}
        self._figures: dict[str, float] = {}
        self._shares = np.tile(np.where(book.is_live, np.nan, 0.0), (2, 1))
        self._included = book.is_live & flags(not fault for fault in book.faults)
        self._is_simulated = False
        if not book.is_live.any():
            self._figures = dict.fromkeys(("cva", "dva", "cva_error", "dva_error", "adjusted_value_error"), 0.0)
            return
        if group.terms is None:
            self._missing.append(f"Add a netting set for the trades with {group.counterparty}.")
        parties = self._party(group.counterparty), self._party(CLIENT)
        if group.terms and self._included.any():
            self._note_discounting(group.terms, trades)
            try:
                self._simulate(group.terms, *parties)
            except PricingError as error:
                self._missing.append(str(error))

    def _party(self, name: str) -> Party | None:
        try:
            return self._adjuster.parties.named(name)
        except PricingError as error:
            self._missing.append(str(error))
            return None

    def _note_discounting(self, terms: NettingSet, trades: Sequence[Trade]) -> None:
        if any(trade.collateral_currency == UNCOLLATERALISED for trade in trades):
            if terms.collateral != "none":
                self._notes.append("The netting set has collateral, but trades in it are valued as uncollateralised.")
            if self._adjuster.valuer.parameters.funding_spread:
                self._notes.append("The values already bear a funding spread, which may count the same risk as DVA.")

    def _simulate(self, terms: NettingSet, counterparty: Party | None, client: Party | None) -> None:
        book, valuer, assumptions = self._book, self._adjuster.valuer, self._adjuster.assumptions
        known = [party for party in (counterparty, client) if party]
        nodes = np.concatenate([np.zeros(0, np.int64), *(party.survival.days for party in known)])
        margin = margin_of(terms, valuer.calibrator.view, valuer.currency)
        simulation = Simulation(book, valuer.calibrator, valuer.currency, assumptions, margin, nodes)
        for place in np.flatnonzero(self._included & ~simulation.matches(book.npv)).tolist():
            self._included[place] = False
            book.faults[place] = (
                f"The model values this trade at {simulation.values_today[place]:,.2f} today, which is not its NPV."
            )
        if not self._included.any():
            return
        first_only = assumptions.first_to_default
        losses = np.array(
            [
                expected_losses(counterparty, client, simulation.ends, first_only=first_only),
                expected_losses(client, counterparty, simulation.ends, first_only=first_only),
            ]
        )
        simulated = simulation.run(self._included, losses, self._group.deal_ids)
        if not np.isfinite(simulated.discounted).all():
            raise PricingError(Reason.NOT_FINITE, "The exposure is not a finite number. Check the volatilities.")
        self._is_simulated = True
        self._shares[:, self._included] = simulated.shares[:, self._included]
        cva, dva = simulated.lost.mean(axis=1)
        errors = standard_error(np.array([*simulated.lost, simulated.lost[1] - simulated.lost[0]]))
        self._figures = {"cva": cva, "dva": dva, "peak_exposure": simulated.peak[0].max()}
        self._figures |= zip(("cva_error", "dva_error", "adjusted_value_error"), errors, strict=True)
        self._notes += [note for party in known for note in party.notes(simulation.ends[-1])]
        self._notes += [note for fit in simulation.fits.values() for note in fit.notes]
        self._check_martingale(simulated)
        self._details = _details(self._group.name, simulation, simulated, losses)

    def _check_martingale(self, simulated: Simulated) -> None:
        # Mirrored paths can leave an error so small that interpolation shows in it.
        floor = 1e-3 * simulated.discounted.sum(axis=0).max() + 1e-6
        gaps = np.abs(simulated.mean_value - simulated.forward_value)
        if (gaps > _UNLIKELY_ERRORS * simulated.mean_value_error + floor).any():
            self._notes.append(
                "The paths' mean value strays from the forward value by more than chance: use more paths."
            )

    def tables(self) -> Tables:
        book, group, figures = self._book, self._group, self._figures
        status = np.where(book.is_live, np.where(self._included & self._is_simulated, SIMULATED, LEFT_OUT), MATURED)
        left_out, missing = int((status == LEFT_OUT).sum()), " ".join(self._missing)
        npv = float(np.nansum(book.npv))
        netting_set = table(
            "netting_sets",
            1,
            netting_set=group.name,
            counterparty=group.counterparty,
            status="incomplete" if left_out or missing else "complete",
            trades=len(status),
            left_out=left_out,
            npv=npv,
            adjusted_value=npv - figures.get("cva", np.nan) + figures.get("dva", np.nan),
            message=missing,
            notes=" ".join(dict.fromkeys(self._notes)),
            **figures,
        )
        cva, dva = self._shares
        trades = table(
            "trades",
            len(status),
            deal_id=group.deal_ids,
            netting_set=group.name,
            status=status,
            npv=book.npv,
            cva=cva,
            dva=dva,
            adjusted_value=book.npv - cva + dva,
            message=[
                fault or missing * bool(is_live) for fault, is_live in zip(book.faults, book.is_live, strict=True)
            ],
        )
        return {"netting_sets": netting_set, "trades": trades, **self._details}


def _details(name: str, simulation: Simulation, simulated: Simulated, losses: Floats) -> dict[str, Table]:
    exposures = table(
        "exposures",
        len(simulation.days),
        netting_set=name,
        date=to_datetime64(simulation.days),
        period_end=to_datetime64(simulation.ends[1:]),
        expected_exposure=simulated.expected[0],
        peak_exposure=simulated.peak[0],
        expected_negative_exposure=simulated.expected[1],
        peak_negative_exposure=simulated.peak[1],
        discounted_exposure=simulated.discounted[0],
        discounted_negative_exposure=simulated.discounted[1],
        counterparty_loss=losses[0],
        client_loss=losses[1],
        mean_value=simulated.mean_value,
        mean_value_error=simulated.mean_value_error,
        forward_value=simulated.forward_value,
    )
    parts: list[Tables] = [{"exposures": exposures}]
    for currency, (model, source, swaptions, _) in simulation.fits.items():
        own = {"netting_set": name, "currency": currency}
        levels = {"mean_reversion": model.mean_reversion, "volatility": model.volatilities}
        fitted = dict(zip(FittedSwaption._fields, zip(*swaptions, strict=True), strict=False))
        parts.append(
            {
                "models": table(
                    "models", len(model.ends), source=source, end_date=to_datetime64(model.ends), **own, **levels
                ),
                "calibration": table("calibration", len(swaptions), **own, **fitted),
            }
        )
    return {key: whole for key, whole in joined(parts).items() if len(whole)}
