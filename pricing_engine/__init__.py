"""Values interest-rate and FX contracts: terms + market + parameters -> values.

The names below are the public API, described in docs/api.md. Every submodule is private.
"""

from pricing_engine.errors import InputError
from pricing_engine.formats.markets.reader import read_market
from pricing_engine.formats.parameter_xml import read_parameters, write_parameters
from pricing_engine.formats.trade_xml import read_portfolio, write_portfolio
from pricing_engine.instruments.balances import CashFlow, CashFlowSchedule, Holding
from pricing_engine.instruments.bonds import AssetSwap, Bond, BondForward
from pricing_engine.instruments.callables import CallableBond, CancellableSwap
from pricing_engine.instruments.legs import BulletLeg, CmsLeg, FixedLeg, FloatingLeg, Step
from pricing_engine.instruments.options import CapFloor, Swaption
from pricing_engine.instruments.products import Fra, FxForward, FxSwap, Swap
from pricing_engine.instruments.trades import InvalidTrade, Trade
from pricing_engine.market.data import Market
from pricing_engine.parameters import Parameters
from pricing_engine.results import Valuation
from pricing_engine.tables import Table
from pricing_engine.valuation.books import value

__version__ = "0.1.0"

__all__ = [
    "AssetSwap",
    "Bond",
    "BondForward",
    "BulletLeg",
    "CallableBond",
    "CancellableSwap",
    "CapFloor",
    "CashFlow",
    "CashFlowSchedule",
    "CmsLeg",
    "FixedLeg",
    "FloatingLeg",
    "Fra",
    "FxForward",
    "FxSwap",
    "Holding",
    "InputError",
    "InvalidTrade",
    "Market",
    "Parameters",
    "Step",
    "Swap",
    "Swaption",
    "Table",
    "Trade",
    "Valuation",
    "read_market",
    "read_parameters",
    "read_portfolio",
    "value",
    "write_parameters",
    "write_portfolio",
]
