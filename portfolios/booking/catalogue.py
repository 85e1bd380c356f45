"""Every way to book a contract."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from django.http import QueryDict

from portfolios.booking import balance_forms, bond_forms, callable_forms, editors, leg_editor, option_forms, short_forms
from portfolios.booking.editors import Editor, ProductEditor
from portfolios.booking.leg_editor import LegEditor
from portfolios.booking.short_forms import ShortEditor
from portfolios.models import Portfolio
from pricing_engine import Trade


class Booking(NamedTuple):
    kind: str
    title: str
    editor: Callable[[Portfolio, QueryDict | None, Trade | None], Editor]
    full_kind: str = ""
    """For a short form: the form that offers every term of its product."""


def _short(kind: str, title: str, form: type[short_forms.ShortForm], full_kind: str) -> Booking:
    return Booking(kind, title, partial(ShortEditor, form), full_kind)


BOOKINGS = {
    booking.kind: booking
    for booking in (
        _short("swap", "Swap", short_forms.SwapForm, "full-swap"),
        _short("fra", "FRA", short_forms.FraForm, "full-fra"),
        _short("cross-currency-swap", "Cross-currency swap", short_forms.CrossCurrencyForm, "full-swap"),
        _short("fx-forward", "FX forward", short_forms.FxForwardForm, "full-fx-forward"),
        _short("non-deliverable-forward", "Non-deliverable forward", short_forms.NonDeliverableForm, "full-fx-forward"),
        _short("fx-swap", "FX swap", short_forms.FxSwapForm, "full-fx-swap"),
        _short("swaption", "Swaption", option_forms.SwaptionForm, "full-swaption"),
        _short("bermudan", "Bermudan swaption", callable_forms.BermudanForm, "full-swaption"),
        _short("cancellable-swap", "Cancellable swap", callable_forms.CancellableForm, "full-cancellable-swap"),
        _short(
            "cancellable-cross-currency-swap",
            "Cancellable cross-currency swap",
            callable_forms.CancellableCrossCurrencyForm,
            "full-cancellable-swap",
        ),
        _short("cap", "Cap, floor or collar", option_forms.CapForm, "full-cap-floor"),
        _short("cms-swap", "CMS swap", option_forms.CmsSwapForm, "full-swap"),
        _short("bond", "Fixed or zero-coupon bond", bond_forms.FixedBondForm, "full-bond"),
        _short("floating-bond", "Floating or CMS bond", bond_forms.FloatingBondForm, "full-bond"),
        _short("callable-bond", "Callable bond", callable_forms.CallableBondForm, "full-callable-bond"),
        _short("asset-swap", "Asset swap", bond_forms.AssetSwapForm, "full-asset-swap"),
        _short("bond-forward", "Bond forward", bond_forms.BondForwardForm, "full-bond-forward"),
        Booking("full-swap", "Any swap, every term", partial(LegEditor, leg_editor.SwapForm)),
        Booking("full-swaption", "Swaption, every term", partial(LegEditor, leg_editor.SwaptionForm)),
        Booking(
            "full-cancellable-swap",
            "Cancellable swap, every term",
            partial(LegEditor, callable_forms.FullCancellableForm),
        ),
        Booking("full-cap-floor", "Cap or floor, every term", partial(LegEditor, leg_editor.CapFloorForm)),
        Booking("full-fra", "FRA, every term", partial(ProductEditor, editors.FraForm)),
        Booking("full-fx-forward", "FX forward, every term", partial(ProductEditor, editors.FxForwardForm)),
        Booking("full-fx-swap", "FX swap, every term", partial(ProductEditor, editors.FxSwapForm)),
        Booking("full-bond", "Bond, every term", partial(LegEditor, bond_forms.FullBondForm)),
        Booking(
            "full-callable-bond", "Callable bond, every term", partial(LegEditor, callable_forms.FullCallableBondForm)
        ),
        Booking("full-asset-swap", "Asset swap, every term", partial(LegEditor, bond_forms.FullAssetSwapForm)),
        Booking("full-bond-forward", "Bond forward, every term", partial(LegEditor, bond_forms.FullBondForwardForm)),
        Booking("full-cash-flow-schedule", "Cash-flow schedule", balance_forms.CashFlowEditor),
        Booking("full-holding", "Holding at a stated value", partial(ProductEditor, balance_forms.HoldingForm)),
    )
}


_SHORT_MENUS = {
    "Swaps and FX": "swap fra cross-currency-swap cms-swap fx-forward non-deliverable-forward fx-swap",
    "Options": "cap swaption bermudan cancellable-swap cancellable-cross-currency-swap",
    "Bonds and balances": "bond floating-bond callable-bond asset-swap bond-forward "
    "full-cash-flow-schedule full-holding",
}
MENU = {title: [BOOKINGS[kind] for kind in kinds.split()] for title, kinds in _SHORT_MENUS.items()}
MENU["Full forms, for other conventions"] = [
    each for each in BOOKINGS.values() if not any(each in own for own in MENU.values())
]


def full_booking(trade: Trade) -> Booking:
    return BOOKINGS[f"full-{trade.product.tag.replace('_', '-')}"]
