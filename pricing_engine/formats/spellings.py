"""The usual other names of indices and terms. A name that is not known comes back as it is, to be refused."""

import re

from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import CENTRES


def _table(**spellings: str) -> dict[str, str]:
    return {other: name for name, others in spellings.items() for other in (compact(name), *others.split())}


def compact(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.lower())


_TENOR = re.compile(r"(?<![\d.,])(\d{1,3}) ?-?(D|DAYS?|W|WKS?|WEEKS?|M|MO|MOS|MTHS?|MONTHS?|Y|YRS?|YEARS?)\b")
_TICKER = re.compile(r"(EUR|US0|BP0|SF0|JY0)0(\d\d[MW])( INDEX)?")
_TICKERS = {"EUR": "EURIBOR", "US0": "USD LIBOR", "BP0": "GBP LIBOR", "SF0": "CHF LIBOR", "JY0": "JPY LIBOR"}
_SOURCES = re.compile(
    r"\b(INDEX|CURNCY|BBA|ICE|EMMI|REUTERS|TELERATE|BLOOMBERG|WMBA|SIDE|NIBR|OIBOR|DKNA13|ZTIBOR|BBR|BA|H\.?15|OIS|"
    r"COMPOUND(ED)?|O/?N|OVERNIGHT|1D)\b"
)
_FAMILIES = _table(
    ESTR="ester eurostr estron",
    EURIBOR="eurib",
    SOFR="sofrrate",
    SONIA="sonio sonion",
    SARON="srfxon3",
    TONA="tonar mutkcalm",
    FEDFUNDS="federalfunds fedfund effr fedl01",
    CIBOR="cibor2",
)


def tenor_name(text: str) -> str:
    """6 months, 6Mo and 6m are 6M."""
    short = _TENOR.sub(lambda match: f"{int(match[1])}{match[2][0]}", text.upper())
    return short.replace(" ", "") if re.fullmatch(r"(\d+[DWMY] ?)+", short) else text


def index_name(text: str, currency: str = "", tenor: str = "") -> str:
    """Every word must be understood: Term SOFR is not SOFR, nor is Euribor 6M + 1 % Euribor."""
    if (name := text.upper()) in INDICES and not tenor:
        return name
    if ticker := _TICKER.fullmatch(name):
        name = f"{_TICKERS[ticker[1]]} {ticker[2]}"
    words = _SOURCES.sub(" ", re.sub(r"(?<=\dM)(?=EUR|LIB)|_", " ", name.replace("€", "E")))
    tenors = {tenor_name(match[0]) for match in _TENOR.finditer(words)} | ({tenor} - {"", "1D"})
    parts = re.findall(r"[^\s()/-]+", _TENOR.sub(" ", words))
    currencies = {index.currency for index in INDICES.values()}
    stated, family = (
        [part for part in parts if part in currencies],
        "".join(part for part in parts if part not in currencies),
    )
    family = _FAMILIES.get(family.lower(), family)
    homes = {index.currency for index in INDICES.values() if index.name.split("-")[1] == family}
    home = stated or (list(homes) if len(homes) == 1 else [currency.upper()])
    if not homes or len(tenors) > 1 or len(home) > 1 or not home[0]:
        return "-".join(filter(None, (text.upper(), tenor)))
    return "-".join([home[0], family, *("12M" if each == "1Y" else each for each in tenors)])


_DAY_COUNTS = _table(
    **{
        "ACT/360": "actual360 a360 moneymarket",
        "ACT/365F": "act365 actual365 a365 a365f act365fixed actual365fixed actual365f",
        "30/360": "bondbasis 30360bondbasis 360360 30360isda",
        "30E/360": "eurobond eurobondbasis 30e360eurobondbasis 30360icma 30360isma 30360european",
        "ACT/ACT.ISDA": "actact actualactual actualactualisda act365isda",
        "ACT/ACT.ICMA": "actactisma actualactualicma actualactualisma",
    }
)
_FREQUENCIES = _table(
    **{
        "1W": "weekly",
        "1M": "monthly m",
        "3M": "quarterly quarter q qtr qtrly",
        "6M": "semiannual semiannually semi halfyearly s sa",
        "1Y": "annual annually yearly a pa 12m",
        "term": "atmaturity maturity once 1t",
    }
)
_CONVENTIONS = _table(
    modified_following="mf modfollowing modfol modfoll", following="f fol foll", preceding="p prec", unadjusted="none"
)
_CALENDARS = _table(EUTA="target2 t2 tgt eur", USNY="newyork ny nyc usd", GBLO="ldn lon gbp", CHZU="chf", JPTO="jpy")
_CHOICES = {
    "day_count": _DAY_COUNTS,
    "direction": _table(
        pay="payer pays paid payfixed paysfixed p receivefloat receivefloating",
        receive="receiver receives received rec rcv receivefixed receivesfixed recfixed r payfloat payfloating",
    ),
    "position": _table(long="buy bought buyer b", short="sell sold seller s"),
    "type": _table(physical="delivery swap", cash="collateralisedcash collateralizedcash", cash_par_yield="paryield"),
    "collateral_currency": _table(none="uncollateralised uncollateralized"),
    **{f"{which}_convention": _CONVENTIONS for which in ("business_day", "payment", "start", "end")},
}
_FLAGS = _table(true="yes y 1 x", false="no n 0")


def frequency_name(text: str) -> str:
    tenor = tenor_name(text)
    return tenor if re.fullmatch(r"(\d+[DWMY])+", tenor) else _FREQUENCIES.get(compact(text), text)


def calendar_name(text: str) -> str:
    known = {compact(centre.name): code for code, centre in CENTRES.items()} | _CALENDARS
    parts = [text] if compact(text) in known else re.split(r"\s*(?:[+,;&/]|\band\b)\s*", text)
    return "+".join(known.get(compact(part), part) for part in parts)


def flag_name(text: str) -> str:
    return _FLAGS.get(compact(text), text)


def choice_name(term: str, text: str, choices: tuple[str, ...] = ()) -> str:
    return ({compact(choice): choice for choice in choices} | _CHOICES.get(term, {})).get(compact(text), text)
