import datetime as dt
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_engine import InputError, read_market, value
from tests.support.markets import E6, TODAY, fixing_rows, market_files, rate_rows
from tests.support.trades import fixed, npv, outcome, swap

CLEAN = {name: content.decode() for name, content in market_files(rate_rows(), fixings=fixing_rows(TODAY, 120)).items()}
ISO_DATE = r"(\d{4})-(\d\d)-(\d\d)"


def read(change=lambda text: text, encoding="utf-8", only=None):
    return read_market(
        {name: (change(text) if only in (None, name) else text).encode(encoding) for name, text in CLEAN.items()}
    )


def edited(old, new, only="quotes.csv"):
    assert old in CLEAN[only]
    return read(lambda text: text.replace(old, new, 1), only=only)


def continental(text):
    return re.sub(ISO_DATE, r"\3.\2.\1", text.replace(",", ";").replace(".", ","))


def reordered(text):
    return "\n".join(",".join(reversed(line.split(","))) for line in text.splitlines())


def excel_serials(text):
    return re.sub(ISO_DATE, lambda match: str((dt.date.fromisoformat(match[0]) - dt.date(1899, 12, 30)).days), text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "change",
    [
        continental,
        reordered,
        excel_serials,
        str.lower,
        str.upper,
        lambda text: text.replace(",", "\t").replace("\n", "\r\n"),
        lambda text: text.replace(",", " , ").replace("\n", "\r"),
        lambda text: f"Données de marché,,\n\n{text}\n,,,\n",
        lambda text: re.sub(ISO_DATE, r"\3/\2/\1", text),
        lambda text: re.sub(ISO_DATE, r"\2/\3/\1 00:00", text),
        lambda text: re.sub(ISO_DATE, lambda match: f"{dt.date.fromisoformat(match[0]):%d-%b-%y}", text),
        lambda text: text.replace(",percent", "%,"),
        lambda text: text + text,
    ],
)
def test_tables_as_people_save_them_give_the_clean_value(change, encoding):
    market = read(change, encoding)
    assert market.warnings == ()
    assert npv(swap(), market) == npv(swap(), read())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("ON,2.2,", "ON,n/a,", "'n/a' is not a number"),
        ("ON,2.2,", "ON,,", "the number is missing"),
        ("ON,2.2,", "ON,2,2,", "more values than the header"),
        ("ON,2.2,", 'ON,"2,2",', "with '.' as its decimal mark"),
        ("2.2,percent", "2.2,", "the unit is missing"),
        ("2.2,percent", "2.2,decimal", "220 %"),
        ("2.2,percent", "2.2%,bp", "contradicts its unit"),
        ("DEPOSIT,,,ON", "DEPO,,,ON", "'DEPO' is not an instrument"),
        ("DEPOSIT,,,ON", "DEPOSIT,,,soon", "'soon' is not a tenor"),
        ("DEPOSIT,,,ON", "SWAP,,,1Y", "is an overnight index"),
        ("DEPOSIT,,,ON", "OIS,,1Y,1Y", "only FRA and FUTURE quotes have a 'start'"),
        ("2025-03-12", "2025-13-12", "is not a date"),
    ],
)
def test_a_faulty_quote_fails_the_trades_on_its_curve_and_no_others(old, new, words):
    market = edited(old, new)
    row = outcome(swap(), market)
    assert row["reason"] == "bad_quote"
    assert "quotes.csv, line 2: " in row["message"]
    assert words in row["message"]
    assert outcome(swap(fixed(currency="GBP")), market, "GBP")["status"] == "ok"


def test_a_misspelt_name_is_reported_and_flags_the_curve_that_it_resembles():
    market = edited("EUR-ESTR,OIS,,,5Y", "EUR-ESTRR,OIS,,,5Y")
    (warning,) = market.warnings
    assert "'EUR-ESTRR' is not a known index or pair, and is not used; did you mean EUR-ESTR" in warning
    assert warning in outcome(swap(), market)["message"]


def test_two_different_fixings_for_one_date_are_both_refused():
    market = edited("unit\n", f"unit\n2024-12-13,{E6},3.3,percent\n", "fixings.csv")
    row = outcome(swap(), market)
    assert (row["reason"], "another, different fixing" in row["message"]) == ("missing_fixing", True)


@pytest.mark.parametrize(
    ("quotes", "words"),
    [
        (b"", "the file is empty"),
        (b"PK\x03\x04", "damaged or has a password"),
        (b"date,name,instrument,quote,unit\n", "line 1: the header lacks tenor"),
        (b"date,name,instrument,tenor,quote\n2025-04-03,EUR-ESTR,ZERO,1Y,0.5", "no unit.*--rate-unit"),
        (b"date,name,instrument,tenor,quote,quote,unit\n", "'quote' appears twice"),
        (b"date,name,instrument,tenor,quote,unit\n", "no usable quote"),
        (
            b"date,name,instrument,tenor,quote,unit\n03/04/2025,EUR-ESTR,ZERO,1Y,2,percent",
            "line 2: '03/04/2025' could be",
        ),
        (b"date;name;instrument;tenor;quote;unit\n2025-04-03;EUR-ESTR;ZERO;1Y;2,125;bp", "line 2: '2,125' could hold"),
    ],
)
def test_an_unusable_or_ambiguous_table_is_refused(quotes, words):
    with pytest.raises(InputError, match=words):
        read_market({"quotes.csv": quotes})


@given(st.integers(0, 900), st.integers(0, 12), st.text('0123456789,;"-.\nMY%', max_size=4))
def test_damage_gives_a_message_or_a_value_and_never_a_traceback(place, length, junk):
    try:
        (row,) = value(
            [swap()], read(lambda text: text[:place] + junk + text[place + length :], only="quotes.csv")
        ).values
    except InputError as error:
        assert "quotes" in str(error)
    else:
        assert (row["npv"] is None) == (row["status"] == "failed")
        assert row["status"] == "ok" or row["message"]
