import pytest

from pricing_engine import InputError, InvalidTrade, value
from pricing_engine.formats.result_archive import pack, unpack
from pricing_engine.results import TABLE_NAMES
from pricing_engine.valuation import books
from tests.support.markets import TODAY, flat_rows, make_market
from tests.support.trades import D, fixed, floating, forward, npv, outcome, swap, valued

MIXED = [
    swap(deal_id="swap"),
    InvalidTrade("unreadable", "line 3: no."),
    forward(deal_id="forward"),
    swap(fixed(), floating(index="EUR-MYSTERY-6M"), deal_id="unknown"),
    swap(fixed(start_date=D(2015, 1, 5), end_date=D(2020, 1, 5), currency="CHF"), deal_id="old"),
    swap(fixed(currency="JPY"), deal_id="yen"),
]


def test_a_bad_trade_fails_alone_and_the_total_says_so(market):
    valuation = valued(MIXED, market)
    assert [(row["status"], row["reason"]) for row in valuation.values] == [
        ("ok", ""), ("failed", "invalid_terms"), ("ok", ""), ("failed", "unknown_index"), ("matured", ""), ("ok", ""),
    ]  # fmt: skip
    assert [row["npv"] for row in valuation.values if row["status"] != "ok"] == [None, None, 0]
    assert (valuation.total.failed, valuation.total.is_complete) == (2, False)
    assert valuation.total.npv == pytest.approx(sum(npv(MIXED[place], market) for place in (0, 2, 5)))
    for name in ("cashflows", "deltas", "details"):
        assert list(dict.fromkeys(getattr(valuation, name)["deal_id"])) == ["swap", "forward", "yen"]


def test_blocks_change_nothing(market, monkeypatch):
    whole = valued(MIXED, market)
    monkeypatch.setattr(books, "BLOCK_SIZE", 1)
    in_blocks = valued(MIXED, market)
    assert in_blocks.values["status"].tolist() == whole.values["status"].tolist()
    assert in_blocks.cashflows["present_value"] == pytest.approx(whole.cashflows["present_value"], rel=1e-12)
    assert in_blocks.deltas["delta"] == pytest.approx(whole.deltas["delta"], abs=1e-8)


def test_results_survive_storage(market):
    tables = {name: getattr(valued(MIXED, market), name) for name in TABLE_NAMES}
    packed = pack(tables)
    for name, table in tables.items():
        assert list(unpack(packed, name)) == list(table)


def test_an_empty_book(market):
    valuation = value([], market, deltas=True)
    assert (len(valuation.values), tuple(valuation.total)) == (0, (0, 0, 0, 0))
    assert valuation.deltas.columns[:6] == ("deal_id", "name", "instrument", "start", "tenor", "delta")


def test_defaults_come_from_the_market_and_the_book(market):
    valuation = value([MIXED[5]], market)
    assert (valuation.date, valuation.currency, len(valuation.deltas), len(valuation.cashflows)) == (TODAY, "JPY", 0, 0)


def test_a_repeated_deal_id_is_refused(market):
    with pytest.raises(InputError, match="Two trades have the deal_id 'T1'"):
        value([swap(), swap()], market)


def test_the_gap_to_a_third_partys_value(market):
    in_euros = valued(swap(fixed(currency="USD")), market).legs["fx_rate"][0]
    row = outcome(swap(third_party_value=5000, third_party_currency="USD"), market)
    assert row["gap"] == pytest.approx(row["npv"] - 5000 * in_euros)
    assert row["gap_bp"] == pytest.approx(abs(row["gap"]) / 1e7 / ((D(2031, 6, 17) - TODAY).days / 365) * 1e4)
    unconverted = outcome(swap(fixed(), third_party_value=5000, third_party_currency="USD"), make_market(flat_rows()))
    assert (unconverted["status"], unconverted["gap"], "no rate to convert" in unconverted["message"]) == (
        "ok",
        None,
        True,
    )


def test_a_number_that_is_not_finite_is_a_failure():
    exploding = floating(
        start_date=D(2025, 6, 17),
        end_date=D(2124, 6, 17),
        index="EUR-ESTR",
        multiplier=1000,
        leverage=1000,
        payment_frequency="term",
        compounding="straight",
    )
    row = outcome(swap(exploding), make_market(flat_rows()))
    assert (row["npv"], row["reason"]) == (None, "not_finite")
