"""A counterparty's statement: a table of deal IDs and values."""

import re
import unicodedata
from typing import NamedTuple

from pricing_engine.errors import InputError
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.tabular.cells import split_amount, text_in
from pricing_engine.formats.tabular.tables import OVERFLOW, read_table
from pricing_engine.instruments.fields import MAX_AMOUNT

_ALIASES = {
    **dict.fromkeys(
        ("deal", "id", "trade", "trade_id", "reference", "ref", "deal_ref", "trade_ref", "contract"), "deal_id"
    ),
    **dict.fromkeys(("mtm", "npv", "pv", "market_value", "fair_value", "valuation", "third_party_value"), "value"),
    "ccy": "currency",
}
_FAULTS_SHOWN = 5


class StatedValue(NamedTuple):
    deal_id: str
    value: float
    currency: str | None


def deal_key(deal_id: str) -> str:
    """Deal IDs that differ only in case or spacing are taken to match, where none matches exactly."""
    return " ".join(unicodedata.normalize("NFKC", deal_id).casefold().split())


def read_statement(file: NamedFile) -> list[StatedValue]:
    """Rows of totals are passed over. Any other faulty row refuses the file, so that no value is lost unseen."""
    table = read_table(file, ("deal_id", "value"), ("currency",), _ALIASES)
    numbers, stated, faults = table.numbers("value"), dict[str, StatedValue](), []
    for row in table.rows:
        deal_id, amount = text_in(row.cells["deal_id"]), split_amount(row.cells["value"])
        currency = "+".join(dict.fromkeys(filter(None, (row.cells["currency"].upper(), *amount.currencies))))
        if not deal_id and row is table.rows[-1]:
            continue
        try:
            if row.overflow:
                raise ValueError(OVERFLOW)
            if not 0 < len(deal_id) <= 200 or re.search(r"[\x00-\x1f\x7f]", deal_id):
                raise ValueError(
                    "the deal ID is missing" if not deal_id else "the deal ID is not one short line of text"
                )
            if currency and not re.fullmatch("[A-Z]{3}", currency):
                raise ValueError(f"'{currency:.20}' is not one currency; write its three-letter code")
            line = StatedValue(deal_id, numbers(amount.digits, amount.power_of_ten), currency or None)
            if abs(line.value) > MAX_AMOUNT:
                raise ValueError(f"{line.value:g} is past the limit of {MAX_AMOUNT:g}")
            if deal_id in stated:
                raise ValueError(f"{deal_id} has a value already; give each deal one row")
            stated[deal_id] = line
        except ValueError as error:
            faults.append(f"{file.place(row.line)}: {error}.")
    if faults:
        raise InputError(
            " ".join(faults[:_FAULTS_SHOWN]) + f" There are {len(faults)} faulty rows." * (len(faults) > _FAULTS_SHOWN)
        )
    if not stated:
        raise file.error("the table has no rows of a deal ID and a value.")
    return list(stated.values())
