"""The choices that a valuation makes. The defaults are the documented valuation rules."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from pricing_engine.instruments.fields import Kind, Spread, Terms, currency_list

Interpolation = Literal["log_linear", "linear_zero", "log_cubic", "monotone_cubic", "cno"]
GridInterpolation = Literal["flat", "linear", "cubic"]
VolatilityModel = Literal["as_quoted", "bachelier", "black", "shifted_black", "sabr"]
CascadeInterpolation = Literal["endogenous", "linear"]


class Parameters(Terms):
    interpolation: Interpolation = Field(
        "log_linear", title="Curve interpolation", description="How a curve runs between its quotes."
    )
    extrapolation: Literal["last_forward", "refuse"] = Field(
        "last_forward", description="What happens to a trade that runs more than a month past a curve's last quote."
    )
    term_rate_period: Literal["index", "accrual"] = Field(
        "index", description="A term rate is forecast over the index's own period, or over the coupon's."
    )
    futures_volatility: Annotated[float, Field(ge=0, le=0.1), Kind.BASIS_POINTS] = Field(
        0.0075, description="Yearly normal volatility behind the convexity adjustment of futures; 0 for none."
    )
    futures_mean_reversion: Annotated[float, Field(ge=0, le=1), Kind.PERCENT] = Field(
        0.03, description="Hull-White mean reversion behind that adjustment."
    )
    valuation_date_flows: Literal["exclude", "include"] = Field(
        "exclude", title="Cash paid on the valuation date", description="Whether it counts in the value."
    )
    valuation_date_fixing: Literal["use", "forecast"] = Field(
        "use", title="Fixings of the valuation date", description="Use one that is present, or always forecast."
    )
    earlier_quotes: Literal["allow", "refuse"] = Field(
        "allow", description="Whether the last business day's quotes may serve on a weekend or holiday."
    )
    ceased_indices: Literal["fallback", "as_quoted"] = Field(
        "fallback",
        description="After a LIBOR has ceased: its overnight rate plus a spread, or its own quotes and fixings.",
    )
    discounting: Literal["trade", "OIS", "term"] = Field(
        "trade", description="As each trade states, or every trade on overnight rates, or on term rates."
    )
    collateral_order: Annotated[str, AfterValidator(currency_list)] = Field(
        "USD+EUR+GBP+CHF+JPY", description="A trade in several currencies has the first of these as collateral."
    )
    funding_curve: Literal["term", "OIS"] = Field("term", description="What discounts an uncollateralised trade.")
    funding_spread: Spread = Field(0.0, description="Added to the discount rate of an uncollateralised trade.")
    fx_forward_method: Literal["curves", "flat", "linear", "cubic"] = Field(
        "curves",
        title="FX forward rates",
        description="For FX forwards and FX swaps: from the curves, or interpolated between quoted forwards.",
    )
    fx_conversion: Literal["valuation_date", "spot"] = Field(
        "valuation_date",
        title="FX conversion",
        description="A trade's value is reported at the rate for delivery on the valuation date, or at spot.",
    )
    missing_fx_basis: Literal["refuse", "zero"] = Field(
        "refuse", title="Missing FX basis", description="For a pair that has a spot rate and no other quote."
    )
    volatility_model: VolatilityModel = Field(
        "as_quoted", title="Option model", description="Quotes of another kind are converted by price."
    )
    volatility_interpolation: GridInterpolation = Field("linear", description="In expiry, tenor and strike.")
    volatility_shift: Annotated[float, Field(gt=0, le=0.2), Kind.PERCENT] = Field(
        0.03, title="Shift", description="For shifted Black and SABR: how far below zero rates can go."
    )
    sabr_beta: Annotated[float, Field(ge=0, le=1)] = Field(0.5, title="SABR beta")
    missing_volatility: Literal["refuse", "nearest"] = Field(
        "refuse", description="For an index with no volatilities, while another of its currency has some."
    )
    cms_convexity: Literal["replication", "none"] = Field("replication", title="CMS convexity")
    in_arrears_convexity: Literal["replication", "none"] = Field("replication", title="In-arrears convexity")
    replication_limit: Annotated[float, Field(ge=0.1, le=3), Kind.PERCENT] = Field(
        1.0, description="The highest strike of the options that replicate a CMS coupon."
    )
    lmm_factors: Annotated[int, Field(ge=1, le=5)] = Field(
        1, title="LMM factors", description="How many sources of risk move the rates under a Bermudan or a callable."
    )
    lmm_decay: Annotated[float, Field(gt=0, le=1), Kind.PERCENT] = Field(
        0.05, title="LMM correlation decay", description="With several factors: how fast, for each year between rates."
    )
    lmm_shift: Annotated[float, Field(ge=0, le=0.9), Kind.PERCENT] = Field(
        0.1, title="LMM shift", description="How far below zero rates can go in the Libor market model."
    )
    lmm_interpolation: CascadeInterpolation = Field(
        "endogenous", title="LMM interpolation", description="Of the expiries and tenors that have no swaption quote."
    )
    learning_paths: Annotated[int, Field(ge=256, le=100_000)] = Field(
        5000, description="The paths on which a simulation learns when to exercise."
    )
    pricing_paths: Annotated[int, Field(ge=256, le=2_000_000)] = Field(
        30_000, description="The other paths on which it is valued. Four times as many at least halve the error."
    )
    upper_bound: bool = Field(True, description="Also prove how much more a Bermudan or a callable can be worth.")
    upper_bound_paths: Annotated[int, Field(ge=64, le=100_000)] = 512
    exercise_date_limit: Annotated[int, Field(ge=2, le=600)] = Field(
        120, description="An option with more exercise dates is simulated on this many, evenly spread."
    )
    seed: Annotated[int, Field(ge=0, le=2**31)] = Field(1, description="The same seed gives the same paths.")
