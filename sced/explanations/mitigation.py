"""What mitigation did to a resource's curve (6.5.7.3(5))."""

from sced.basics.money import dollars, number
from sced.dispatch.consecutive import Run
from sced.explanations.methods import flag_sentences, method_sentence
from sced.model.curve import Curve
from sced.simulation import rows
from sced.simulation.timeline import SettledRun

_SAME_PRICE = 1e-4
_SAME_MW = 1e-5


def price_source(run: Run, at: int, price: float, upward: bool) -> str:
    """Which line of the mitigation formula gives the resource's curve this price beside its base point."""
    curves, mw = run.fleet.curves[at], run.steps.final.output_mw[at]
    if curves.proxy is None:
        return ""

    def side(curve: Curve) -> float:
        return curve.price_after(mw + 1e-9) if upward else curve.price_at(mw - 1e-9)

    offer = side(curves.proxy)
    if abs(price - offer) <= _SAME_PRICE:
        submitted = any(own.mw[0] - _SAME_MW <= mw <= own.mw[-1] + _SAME_MW for own in curves.submitted.values())
        own = "its bid" if curves.resource.category == "controllable_load" else "its offer"
        return own if submitted and curves.rule in ("submitted", "partial", "dsr") else "its proxy curve"
    if price > offer:
        return "its Mitigated Offer Floor" if abs(price - curves.floor) <= _SAME_PRICE else "its Reference LMP"
    if curves.cap and abs(price - side(curves.cap)) <= _SAME_PRICE:
        return "its Mitigated Offer Cap"
    if run.steps.competitive_lmp is not None:
        return "its competitive LMP"
    return "its Reference LMP" + " plus the margin" * bool(run.rules.reference_lmp_margin)


def mitigation_sentences(settled: SettledRun, at: int) -> list[str]:
    run, row = settled.run, {name: values[at] for name, values in rows.base_points(settled).items()}
    rules, paired = run.rules, run.steps.mitigated
    if run.fleet.curves[at].resource.category == "controllable_load":
        return ["A controllable load's bid is never mitigated."]
    lines = [method_sentence(rules), *flag_sentences(run, at)]
    change = (paired.price - paired.offers.price)[paired.offers.resource == at]
    for verb, most in (("lowered", -change.min()), ("raised", change.max())):
        if most > _SAME_PRICE:
            lines.append(f"Mitigation {verb} its curve by up to {dollars(most)}.")
    if row["mitigated"]:
        lines.append(
            f"At its base point {dollars(row['offer_price'])} became {dollars(row['mitigated_price'])}, so it runs "
            f"{number(abs(row['mitigated_mw']))} MW {'more' if row['mitigated_mw'] > 0 else 'less'} "
            "than its offer would at this LMP."
        )
    elif rules.mitigation != "none":
        lines.append(
            "That does not move its base point." if abs(change).max() > _SAME_PRICE else "Its curve is unchanged."
        )
    return lines
