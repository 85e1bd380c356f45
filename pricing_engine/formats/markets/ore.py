"""The market and fixing files of the Open Source Risk Engine: a date, a key and a decimal on each line.

They hold more quotes than a curve can take, and a configuration that we do not read picks among them.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from pricing_engine.conventions.currencies import parse_pair
from pricing_engine.conventions.indices import INDICES, indices_of
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.formats.markets.standard import FIXINGS, QUOTES, VOLATILITIES, MarketTables
from pricing_engine.formats.spellings import index_name
from pricing_engine.formats.tabular.cells import DateReader, Exact
from pricing_engine.formats.tabular.sheets import Sheet, TextSheet
from pricing_engine.instruments.problems import plain_number

_LINE = re.compile(
    r"\s*(\d{4}-?\d\d-?\d\d)[\s,;]+([A-Za-z][\w./+-]*[/-][\w./+-]+)[\s,;]+(-?[\d.]+(?:[eE][-+]?\d+)?)\s*"
)
_TENOR = re.compile(r"(\d{1,3}Y)?\d{1,3}[MY]|\d{1,3}[DW]")
_MODELS = {"RATE_NVOL": "normal", "RATE_LNVOL": "black", "RATE_SLNVOL": "shifted_black"}

Cells = dict[str, str]


def _lines(sheet: TextSheet) -> Iterator[tuple[int, str]]:
    return (
        (number, line) for number, line in enumerate(sheet.text.splitlines(), 1) if line.strip()[:1] not in ("", "#")
    )


def is_ore(sheet: Sheet) -> bool:
    return isinstance(sheet, TextSheet) and bool(_LINE.fullmatch(next(_lines(sheet), (0, ""))[1]))


def _index(currency: str, family: list[str], tenor: str) -> str:
    """A key that names no index means the currency's older one."""
    wanted = None if tenor == "1D" else "12M" if tenor == "1Y" else tenor
    if family:
        return index_name(family[0], currency, "" if family[0][-1:] == "M" else wanted or "")
    found = [index.name for index in indices_of(currency) if index.tenor == wanted]
    return "" if not found else found[0] if wanted else found[-1]


def _quote(key: list[str]) -> Cells | None:
    tenors = [part for part in key[3:] if _TENOR.fullmatch(part)]
    family = [part for part in key[3:] if part not in tenors]
    match key[:2], tenors:
        case ["MM", "RATE"], [start, term] if term != "1D" or start == "0D":
            return {
                "name": _index(key[2], family, term),
                "instrument": "DEPOSIT",
                "tenor": "ON" if term == "1D" else term,
            }
        case ["FRA", "RATE"], [start, term]:
            return {"name": _index(key[2], family, term), "instrument": "FRA", "start": start, "tenor": term}
        case ["IR_SWAP", "RATE"], ["0D" | "1D" | "2D", period, term] if term[-1] != "D":
            return {
                "name": _index(key[2], family, period),
                "instrument": "OIS" if period == "1D" else "SWAP",
                "tenor": term,
            }
    match key:
        case ["BASIS_SWAP", "BASIS_SPREAD", flat, other, "EUR", term] if "1D" not in (flat, other):
            return {
                "name": _index("EUR", [], flat),
                "instrument": "BASIS",
                "versus": _index("EUR", [], other),
                "tenor": term,
            }
        case ["FX", "RATE", base, quote]:
            return {"name": f"{base}/{quote}", "instrument": "FX_SPOT", "unit": "price"}
        case ["FXFWD", "RATE", base, quote, term] if _TENOR.fullmatch(term) and term[-1] != "D":
            return {"name": f"{base}/{quote}", "instrument": "FX_FORWARD", "tenor": term, "unit": "pips"}
    return None


def _volatility(key: list[str], shifts: Mapping[tuple[str, ...], str]) -> Cells | None:
    model = _MODELS.get(key[1], "") if key[1:] else ""
    match key:
        case ["SWAPTION", _, currency, expiry, tenor, *place] if model and place[:1] in (["ATM"], ["Smile"]):
            index = next((each.name for each in indices_of(currency) if each.is_standard_tenor), "")
            strike = f"ATM{10_000 * float(place[1]):+g}bp" if place[0] == "Smile" and float(place[1]) else "ATM"
            if place[0] == "Smile" and strike == "ATM":
                return None
            cells = {"index": index, "instrument": "SWAPTION", "expiry": expiry, "tenor": tenor, "strike": strike}
        case ["CAPFLOOR", _, currency, expiry, tenor, "0", "0", strike] if model:
            cells = {"index": _index(currency, [], tenor), "instrument": "CAP", "expiry": expiry}
            cells["strike"] = f"{plain_number(float(strike), 2)}%"
        case _:
            return None
    shift = shifts.get((key[0], currency, tenor), "") if model == "shifted_black" else ""
    return cells | {"model": model, "shift": shift}


def _years(cells: Cells) -> float:
    parts = [parse_tenor(cells[name]) for name in ("start", "tenor") if _TENOR.fullmatch(cells.get(name, ""))]
    return sum(months / 12 + days / 365 for months, days in parts)


def _chosen(quotes: list[tuple[Cells, str]]) -> Iterator[tuple[Cells, str]]:
    """Deposits and FRAs first, swaps beyond them, and a basis only for an index that has no swaps."""
    reach: dict[tuple[str, str], float] = defaultdict(float)
    swapped = {(cells["date"], cells["name"]) for cells, _ in quotes if cells["instrument"] == "SWAP"}
    for cells, _ in quotes:
        if cells["instrument"] in ("DEPOSIT", "FRA"):
            reach[cells["date"], cells["name"]] = max(reach[cells["date"], cells["name"]], _years(cells))
    for cells, place in quotes:
        if cells["instrument"] == "BASIS":
            has_swaps = [(cells["date"], cells[name]) in swapped for name in ("name", "versus")]
            if has_swaps[0] == has_swaps[1]:
                continue
            if has_swaps[0]:
                cells.update(
                    name=cells["versus"], versus=cells["name"], quote=Exact(plain_number(-float(cells["quote"])))
                )
        if cells["instrument"] not in ("SWAP", "BASIS") or _years(cells) > reach[cells["date"], cells["name"]]:
            yield cells, place


def _of_one_model(volatilities: list[tuple[Cells, str]]) -> Iterator[tuple[Cells, str]]:
    order, best = list(_MODELS.values()), dict[tuple[str, ...], int]()
    for cells, _ in volatilities:
        surface = cells["date"], cells["index"], cells["instrument"]
        best[surface] = min(best.get(surface, len(order)), order.index(cells["model"]))
    return (
        each
        for each in volatilities
        if order[best[each[0]["date"], each[0]["index"], each[0]["instrument"]]] == each[0]["model"]
    )


def _fixing(key: str) -> Cells:
    if key.startswith("FX-"):
        return {"index": "/".join(key.split("-")[-2:]), "unit": "price"}
    return {"index": key if "-CMS-" in key else index_name(key), "unit": "decimal"}


def add_ore(sheet: TextSheet, into: MarketTables) -> None:
    dates, skipped, read = DateReader([]), Counter[str](), []
    for number, line in _lines(sheet):
        try:
            if (match := _LINE.fullmatch(line)) is None:
                raise ValueError("the line is not a date, a key and a number")
            read.append(
                (sheet.file.place(number), dates(match[1]).isoformat(), match[2], Exact(plain_number(float(match[3]))))
            )
        except ValueError as error:
            into.notes.append(f"{sheet.file.place(number)}: {error}, and is not used.")
    shifts = {(parts[0], *parts[2:]): figure for *_, key, figure in read if (parts := key.split("/"))[1:2] == ["SHIFT"]}
    found: dict[str, list[tuple[Cells, str]]] = defaultdict(list)
    for place, date, key, figure in read:
        try:
            cells = _fixing(key) if "/" not in key else _quote(key.split("/")) or _volatility(key.split("/"), shifts)
            _years(cells or {})
        except (ValueError, IndexError):
            cells = None
        name = (cells or {}).get("name") or (cells or {}).get("index", "")
        if cells and (name in INDICES or parse_pair(name) or "-CMS-" in name):
            table = QUOTES if "name" in cells else VOLATILITIES if "model" in cells else FIXINGS
            found[table].append(({"unit": "decimal", "date": date, "quote": figure, "rate": figure} | cells, place))
        else:
            skipped[key.partition("/")[0]] += 1
    kept = {
        QUOTES: list(_chosen(found[QUOTES])),
        VOLATILITIES: list(_of_one_model(found[VOLATILITIES])),
        FIXINGS: found[FIXINGS],
    }
    for table, rows in kept.items():
        skipped["quotes that overlap others"] += len(found[table]) - len(rows)
        for cells, place in rows:
            into.add(table, cells, place)
    if listed := ", ".join(f"{name} ({count:,})" for name, count in (+skipped).most_common(12)):
        into.notes.append(f"{sheet.file.name}: {skipped.total():,} lines are not used, among them {listed}.")
