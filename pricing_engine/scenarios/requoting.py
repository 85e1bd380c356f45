"""Curves built again on shifted quotes. The quotes' schedules, and the unshifted curves as a start, are reused."""

from collections.abc import Callable, Iterable

import numpy as np

from pricing_engine.calibration.calibrator import BuiltCurve, Calibrator
from pricing_engine.calibration.curve_specs import CurveSpec
from pricing_engine.columns import Floats


class _ShiftedSpec(CurveSpec):
    def __init__(self, built: BuiltCurve, shifts: Floats) -> None:
        vars(self).update(vars(built.spec))
        self.targets = built.spec.targets + shifts
        self._guess = built.fit.nodes + np.linalg.lstsq(built.fit.gradient[self.name], shifts / self.bumps)[0]

    def first_guess(self) -> Floats:
        return self._guess


class Requoted(Calibrator):
    def __init__(self, base: Calibrator, shifts: Callable[[CurveSpec], Floats]) -> None:
        """`shifts` gives what is added to each quote's rate: a future's price and a discount factor move as it does."""
        super().__init__(*base._inputs)
        self._base, self._shifts = base, shifts

    def with_foundations(self, names: Iterable[str]) -> list[str]:
        found = self._base.with_foundations(names)
        for name in found:
            if name not in self._specs:
                built = self._base.build(name)
                self._specs[name] = _ShiftedSpec(built, self._shifts(built.spec))
        return found
