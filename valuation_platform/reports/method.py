"""The method, as a report for an audit file states it."""

PARAGRAPHS = {
    "Values": "Each contract's future payments are projected and discounted to the valuation date. Values are the "
    "client's: a positive one is its asset. NPV includes accrued interest, and MtM leaves it out. No adjustment is "
    "made for either party's credit risk.",
    "Curves": "Each index has its own curve, solved so that it reprices that index's market quotes. Payments are "
    "discounted on the overnight curve of the collateral's currency, unless the contract, its collateral agreement or "
    "the parameters say otherwise. FX forwards and basis swaps link the currencies. Past fixings are as published.",
    "Options": "Swaptions, caps and floors are valued under the option model that the parameters name, with "
    "volatilities interpolated between the market's quotes. The convexity of CMS and in-arrears coupons follows the "
    "parameters too.",
    "Bermudans and callables": "A right with several dates is simulated in a shifted Libor market model, calibrated "
    "to the swaption quotes and to the European options inside the trade. Its value is what a learned exercise policy "
    "earns on fresh paths, and a second simulation bounds what any policy could earn. The bounds are those of this "
    "model; another model can give a value outside them.",
    "Bonds": "A bond is worth its clean price, from the contract or the market, plus accrued interest; or its flows "
    "are discounted at a stated Z-spread. Either way its value includes its issuer's credit risk, and its "
    "sensitivities hold the Z-spread fixed. A holding is taken at its stated value, which is not checked.",
    "Sensitivities": "DV01 is the change of NPV if every interest-rate quote rises by one basis point. Vega is the "
    "change if every volatility rises by one basis point, or by one point where it is quoted under Black's model.",
    "Verdicts": "The bank's value is turned to the client's side and the reporting currency, and set against our NPV, "
    "or our MtM if it is stated clean. The gap is divided by the notional and by the years left, at least one, and "
    "compared with the product's tolerance. A gap past the tolerance is an exception unless it is below the client's "
    "materiality. A likely cause is a change of one assumption that brings the gap within tolerance; it is no proof.",
    "IFRS 13 levels": "A contract is in level 2 unless a reviewer has set another, with a reason. A value that reads a "
    "curve or a volatility surface past its last quote is flagged as leaning on extrapolation.",
    "Repeating the run": "The run's evidence bundle holds its contracts, market, parameters and results. The command "
    "pricing-engine replay values it again, and reports any difference or altered file.",
}
