"""Netting, allocation, seeds, and what is named when something is missing."""

import numpy as np
import pytest
from pydantic import ValidationError

from pricing_engine import Bond, Fra, InputError, Parameters, Step, Swap, Swaption
from pricing_engine.credit import book, claims, economy, flow_claims
from pricing_engine.credit.inputs import Assumptions
from pricing_engine.credit.results import totals
from tests.support.bermudans import QUICK
from tests.support.credit import CURVES, FOREIGN, adjusted, credit_curve, netting_set, only_set
from tests.support.markets import E6, ESTR, TODAY, Vol, option_market
from tests.support.trades import D, cap, cms, fixed, floating, forward, swap, swaption, trade

SHORT = {"end_date": D(2027, 6, 17)}
SOON = {"both": {"start_date": D(2026, 3, 16), "end_date": D(2028, 3, 16)}, "exercise_date": D(2026, 3, 12)}
FEW = {"paths": 200}
MARGINED = netting_set(collateral="both", counterparty_threshold=5e4, minimum_transfer=1e4, currency="EUR")


def payer(deal_id="S1", size=1e7, sides=("pay", "receive"), **header):
    legs = fixed(**SHORT, notional=size, direction=sides[0]), floating(**SHORT, notional=size, direction=sides[1])
    return swap(*legs, deal_id=deal_id, **header)


def with_other(one, name="Other"):
    return one.model_copy(update={"party_2": name})


MIXED = [
    payer(),
    swap(
        fixed(**SHORT, direction="receive"), floating(**SHORT, direction="pay", index=ESTR, spread=0.001), deal_id="S2"
    ),
    forward(bought=1e6, sold=1.1e6),
    cap(floating(**SHORT), cap_rate=0.02),
    swaption(0.022, position="short", **SOON),
]


@pytest.fixture(scope="module")
def market():
    return option_market()


def by_deal(tables, column):
    return dict(zip(tables["trades"]["deal_id"], tables["trades"][column], strict=True))


@pytest.mark.parametrize("terms", [netting_set(), MARGINED])
def test_the_trades_shares_sum_to_the_netting_sets_figures(terms, market):
    tables = adjusted(MIXED, market, [terms], **FOREIGN, **FEW)
    row, total = only_set(tables), totals(tables)
    for name in ("cva", "dva", "adjusted_value"):
        assert tables["trades"][name].sum() == pytest.approx(row[name], rel=1e-9) == getattr(total, name)
    assert row["adjusted_value"] == pytest.approx(row["npv"] - row["cva"] + row["dva"])
    exposures = tables["exposures"]
    assert exposures["discounted_exposure"] @ exposures["counterparty_loss"] == pytest.approx(row["cva"])
    assert total.is_complete


def test_a_share_is_what_a_little_more_of_the_trade_would_add(market):
    tables = adjusted(MIXED, market, **FOREIGN, **FEW)
    larger = only_set(adjusted([payer(size=1e7 + 10), *MIXED[1:]], market, **FOREIGN, **FEW))
    for name in ("cva", "dva"):
        assert (larger[name] - only_set(tables)[name]) * 1e6 == pytest.approx(by_deal(tables, name)["S1"], rel=1e-4)


def test_opposite_trades_cancel_only_where_netting_is_enforceable(market):
    pair = [payer(), payer("S2", sides=("receive", "pay"))]
    assert totals(adjusted(pair, market, **FEW))[1:3] == pytest.approx((0, 0), abs=1e-6)
    apart = adjusted(pair, market, [netting_set(nets=False)], **FEW)
    assert apart["netting_sets"]["netting_set"].tolist() == ["ISDA: S1", "ISDA: S2"]
    assert by_deal(apart, "cva")["S1"] == pytest.approx(only_set(adjusted(pair[0], market, **FEW))["cva"]) != 0


def test_a_set_that_lists_deals_takes_them_from_the_counterpartys_other_set(market):
    deals = [payer(), payer("S2"), with_other(payer("S3"), " BANK "), with_other(payer("S4"))]
    tables = adjusted(deals, market, [netting_set(), netting_set(name="Loan", deal_ids=["S2", "S4"])], **FEW)
    assert by_deal(tables, "netting_set") == {"S1": "ISDA", "S2": "Loan", "S3": "ISDA", "S4": "Other (no netting set)"}
    for clashing, message in (([], "both take every trade with Bank"), (["S1"], "both list S1")):
        with pytest.raises(InputError, match=message):
            adjusted(deals, market, [netting_set(name=name, deal_ids=clashing) for name in "AB"])


def test_a_seed_gives_the_same_figures_however_the_work_is_split(market, monkeypatch):
    whole = adjusted(MIXED, market, [MARGINED], **FOREIGN, **FEW)
    assert only_set(adjusted(MIXED, market, [MARGINED], seed=2, **FOREIGN, **FEW))["cva"] != only_set(whole)["cva"]
    monkeypatch.setattr(economy, "_BYTES_A_BATCH", 700_000)
    monkeypatch.setattr(claims, "ROWS_AT_ONCE", 5)
    monkeypatch.setattr(book, "_BLOCK_SIZE", 1)
    sets = [netting_set(name="A", counterparty="Other"), MARGINED]
    split = adjusted([with_other(payer("A1")), *reversed(MIXED)], market, sets, **FOREIGN, **FEW)
    for name in ("cva", "dva", "cva_error", "peak_exposure"):
        assert split["netting_sets"][name][1] == pytest.approx(
            only_set(whole)[name], rel=1e-6 if "peak" in name else 1e-9
        )
    assert split["trades"]["cva"][1:] == pytest.approx(whole["trades"]["cva"], rel=1e-9)


def test_the_standard_error_is_the_scatter_between_independent_simulations(market):
    copies = [
        swap(fixed(end_date=D(2025, 12, 17)), floating(end_date=D(2025, 12, 17)), deal_id=f"S{n}") for n in range(36)
    ]
    stated = {"rate_volatilities": [{"currency": "EUR", "volatility": 0.05}]}
    tables = adjusted(copies, market, [netting_set(nets=False)], **stated, **FEW)
    sets = tables["netting_sets"]
    for name in ("cva", "dva", "adjusted_value"):
        assert sets[name].std(ddof=1) == pytest.approx(sets[f"{name}_error"].mean(), rel=0.3)
    assert totals(tables).cva_error == pytest.approx(6 * sets["cva_error"].mean(), rel=0.05)


def test_trades_that_are_not_simulated_are_listed_and_the_figure_is_incomplete(market):
    others = [
        trade(Swap(legs=(cms(),)), "CMS"),
        swap(fixed(), floating(start_date=D(2024, 6, 17), index="EUR-EURIBOR-12M"), deal_id="FAILED"),
        swap(fixed(end_date=D(2025, 1, 17)), deal_id="OLD"),
    ]
    tables = adjusted([payer(), *others], market, **FEW)
    assert by_deal(tables, "status") == {"S1": "simulated", "CMS": "left_out", "FAILED": "left_out", "OLD": "matured"}
    messages, row = by_deal(tables, "message"), only_set(tables)
    assert messages["CMS"] == "The exposure of a CMS leg is not simulated."
    assert messages["FAILED"].startswith("The trade has no value.")
    assert np.isnan(by_deal(tables, "cva")["CMS"])
    assert (row["status"], row["left_out"], totals(tables).is_complete) == ("incomplete", 2, False)
    assert row["npv"] == pytest.approx(by_deal(tables, "npv")["S1"] + by_deal(tables, "npv")["CMS"])
    assert totals(adjusted(others[0], market)).cva is None
    assert totals(adjusted(others[2], market, [], {}))[1:] == (0, 0, 0, 0, 0, 0, True)


def test_a_bermudan_is_simulated_once_it_is_a_swap_and_a_bond_is_no_exposure(market):
    dates = {"exercise_date": D(2024, 6, 13), "later_exercise_dates": [D(2025, 6, 13)], "position": "long"}
    decided = {"outcome": "exercised", "exercised_on": dates["exercise_date"]}
    deals = [
        trade(Swaption(legs=payer().product.legs, **dates, **terms), deal_id)
        for deal_id, terms in (("OPEN", {}), ("S1", decided))
    ]
    deals.append(trade(Bond(legs=(fixed(direction="receive"),), z_spread=0.01), "BOND"))
    tables = adjusted(deals, market, parameters=Parameters(**QUICK), **FEW)
    assert by_deal(tables, "status") == {"BOND": "held", "OPEN": "left_out", "S1": "simulated"}
    assert by_deal(tables, "message")["OPEN"] == "The exposure of a Bermudan swaption is not simulated."
    plain = only_set(adjusted(payer(), market, **FEW))
    assert only_set(tables)["dva"] == pytest.approx(plain["dva"], abs=4 * plain["dva_error"])
    assert by_deal(tables, "adjusted_value")["BOND"] == by_deal(tables, "npv")["BOND"] > 9e6


def test_a_trade_whose_simulated_value_today_is_not_its_npv_is_left_out(market, monkeypatch):
    def overvalued(*arguments):
        owed = flow_claims.fra_payments(*arguments)
        return owed._replace(value=owed.value * 1.0001)

    fra = trade(
        Fra(
            position="long",
            currency="EUR",
            notional=1e7,
            index=E6,
            rate=0.01,
            **SOON["both"] | {"end_date": D(2026, 9, 16)},
        )
    )
    monkeypatch.setattr(book, "fra_payments", overvalued)
    tables = adjusted([payer(), fra], market, **FEW)
    assert by_deal(tables, "status") == {"S1": "simulated", "T1": "left_out"}
    assert "which is not its NPV" in by_deal(tables, "message")["T1"]
    assert by_deal(tables, "cva")["S1"] == pytest.approx(only_set(tables)["cva"])


def test_all_that_is_missing_is_named_at_once(market):
    row = only_set(adjusted(forward(), market, curves={"Bank": [credit_curve(date=D(2025, 3, 13))]}))
    assert (row["status"], row["cva"], row["dva"], row["adjusted_value"]) == ("incomplete", None, None, None)
    for words in (
        "Add a credit curve for Bank, dated 2025-03-12 or earlier.",
        "Add a credit curve for the client",
        "no swaption volatilities for USD",
        "State the FX volatility of EUR/USD.",
        "State the correlation of EUR with USD; EUR with EUR/USD; USD with EUR/USD.",
    ):
        assert words in row["message"]
    assert "Add a netting set for the trades with Bank." in only_set(adjusted(payer(), market, []))["message"]


def test_without_the_clients_curve_there_is_a_cva_but_no_adjusted_value(market):
    curves = {"bank": CURVES["Bank"]}
    total = totals(adjusted(payer(), market, curves=curves, **FEW))
    assert total.cva > 0
    assert (total.dva, total.adjusted_value, total.is_complete) == (None, None, False)
    assert totals(adjusted(payer(), market, curves=curves, first_to_default=True, **FEW)).cva is None


def test_the_latest_curve_serves_and_an_old_or_short_one_is_noted(market):
    dated = [
        credit_curve({"1Y": bp / 1e4}, date=date)
        for bp, date in ((10, D(2024, 1, 2)), (20, D(2024, 12, 31)), (30, D(2025, 6, 30)))
    ]
    tables = adjusted(payer(), market, curves=CURVES | {"Bank": dated}, **FEW)
    assert [row["quote"] for row in tables["credit_curves"] if row["party"] == "Bank"] == [0.002]
    assert "is of 2024-12-31" in only_set(tables)["notes"]
    assert "ends at 1Y" in only_set(tables)["notes"]


@pytest.mark.parametrize(
    ("curve", "assumptions", "message"),
    [
        (
            credit_curve({"1Y": 0.05, "2Y": 0.01}),
            {},
            "The credit curve of Bank cannot be used. The 2Y spread is so far",
        ),
        (credit_curve({"5Y": 0.01, "10Y": 0.9}), {}, "high enough for the 10Y spread"),
        (credit_curve(currency="SEK"), {}, "no overnight curve for SEK"),
        (credit_curve(), {"correlations": [], "other_correlations": -0.9}, "cannot all hold at once"),
    ],
)
def test_impossible_quotes_and_correlations_give_no_figure(curve, assumptions, message, market):
    row = only_set(adjusted(forward(), market, curves=CURVES | {"Bank": [curve]}, **FOREIGN | assumptions, **FEW))
    assert message in row["message"]
    assert row["cva"] is None


def test_a_cube_that_the_model_cannot_fit_is_noted():
    falling = [Vol(E6, "SWAPTION", expiry, "1Y", "ATM", quote) for expiry, quote in (("6M", 200.0), ("1Y", 40.0))]
    assert "misses the co-terminal" in only_set(adjusted(payer(), option_market(falling), **FEW))["notes"]


@pytest.mark.parametrize(
    "parameters",
    [
        {"valuation_date_flows": "include", "valuation_date_fixing": "forecast", "term_rate_period": "accrual"},
        {"volatility_model": "sabr", "discounting": "term", "fx_conversion": "spot", "interpolation": "log_cubic"},
    ],
)
def test_the_value_today_matches_under_other_parameters_and_on_awkward_dates(parameters, market):
    today = {"start_date": D(2024, 3, 12), "end_date": D(2026, 3, 12)}
    spot = {"start_date": D(2025, 3, 14), "end_date": D(2026, 3, 14)}
    deals = [
        *MIXED,
        swap(fixed(**today), floating(**today), deal_id="PAYS TODAY"),
        swap(
            fixed(**spot, steps=[Step(date=D(2025, 3, 14), notional=0)]), floating(**spot, multiplier=0), deal_id="NIL"
        ),
        forward(date=TODAY, deal_id="DELIVERS TODAY"),
        cap(floating(**spot), "FIXES TODAY", cap_rate=0.02),
        cap(floating(**SHORT), "FAR CAP", cap_rate=0.9, floor_rate=-0.9),
        *(swaption(k, deal_id=f"EXPIRES TODAY {k}", both=spot, exercise_date=TODAY) for k in (0.0, 0.05)),
        *(swaption(k, deal_id=f"FAR STRIKE {k}", **SOON) for k in (-0.5, 0.5)),
        swaption(
            deal_id="CASH DUE",
            both=spot,
            exercise_date=D(2025, 3, 10),
            type="cash",
            outcome="exercised",
            settlement_amount=5e4,
        ),
    ]
    tables = adjusted(deals, market, parameters=Parameters(**parameters), **FOREIGN, **FEW)
    assert {deal: message for deal, message in by_deal(tables, "message").items() if message} == {}
    assert only_set(tables)["status"] == "complete"


@pytest.mark.parametrize(
    ("build", "terms", "message"),
    [
        (credit_curve, {"quotes": {"1Y": 0.01, "12M": 0.02}}, "12M is given twice"),
        (credit_curve, {"quotes": {"7M": 0.01}}, "7M is no CDS tenor"),
        (credit_curve, {"quotes": {"5Y": 120}}, "1200000 bp, outside the limits of 1 to 20,000 bp"),
        (credit_curve, {"recovery": 0.004}, "would be 0.4 %"),
        (credit_curve, {"quotes": {"1Y": 0.02, "2Y": 0.01}, "quoted_as": "default_probability"}, "cumulative"),
        (credit_curve, {"quotes": {"1Y": 1.0}, "quoted_as": "default_probability"}, "below 100 %"),
        (netting_set, {"collateral": "both", "nets": False}, "needs close-out netting"),
        (netting_set, {"collateral": "client", "counterparty_threshold": 1}, "only if the counterparty posts"),
        (netting_set, {"collateral": "both", "minimum_transfer": 1}, "is required with a threshold"),
        (Assumptions, {"fx_volatilities": [{"pair": p, "volatility": 0.1} for p in ("EUR/USD", "USDEUR")]}, "twice"),
        (Assumptions, {"correlations": [{"first": "EUR/USD", "second": "USD/EUR", "correlation": 0}]}, "must differ"),
    ],
)
def test_contradictory_terms_are_refused(build, terms, message):
    with pytest.raises(ValidationError, match=message):
        build(**terms)
