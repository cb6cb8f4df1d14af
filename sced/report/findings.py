"""A result's findings in a few sentences."""

from sced.basics.money import dollars, number
from sced.model.result import Result, constraint_labels
from sced.terminal.adder_text import adder_sentences
from sced.terminal.competitiveness_text import CompetitivenessOutline, listed


def run_findings(run: Result) -> list[str]:
    summary, lmps, fleet = run.summary.iloc[0], run.lmps, run.base_points
    low, high = lmps.loc[lmps.lmp.round(4).idxmin()], lmps.loc[lmps.lmp.round(4).idxmax()]
    prices = f"LMPs run from {dollars(low.lmp)}/MWh at {low.bus} to {dollars(high.lmp)} at {high.bus}."
    findings = [
        f"Demand is {number(summary.demand_mw, 0)} MW. "
        + (prices if high.lmp - low.lmp >= 0.005 else f"The price is {dollars(high.lmp)}/MWh everywhere.")
    ]
    binding = run.constraints[run.constraints.step == 2].sort_values("shadow_price", ascending=False)
    if len(binding):
        name, price = constraint_labels(binding).iloc[0], dollars(binding.shadow_price.iloc[0])
        which = (
            f"{name} binds, with"
            if len(binding) == 1
            else f"{len(binding)} constraints bind. The dearest is {name}, with"
        )
        findings.append(
            f"{which} a shadow price of {price}/MWh. Congestion rent is {dollars(summary.congestion_rent, 0)}/h."
        )
    if fleet.mitigated.any():
        most = fleet.loc[fleet.mitigated_mw.abs().idxmax()]
        count = "1 resource" if fleet.mitigated.sum() == 1 else f"{fleet.mitigated.sum()} resources"
        findings.append(
            f"Mitigation moves {count}. It changes {most.resource}'s offer from {dollars(most.offer_price)} to "
            f"{dollars(most.mitigated_price)}, which moves it by {number(most.mitigated_mw, 0)} MW."
        )
    else:
        findings.append(
            "Mitigation moves no resource."
            if len(binding)
            else "No constraint binds, and mitigation moves no resource."
        )
    if summary.uncapped_lambda > summary.system_lambda:
        findings.append(f"Prices are capped at VOLL. Uncapped, lambda is {dollars(summary.uncapped_lambda)}/MWh.")
    return findings + _reserves(run) + adder_sentences(run.summary) + _warnings(run)


def series_findings(result: Result, test: CompetitivenessOutline) -> list[str]:
    runs, lmps = result.summary, result.lmps
    hours = runs.minutes / 60
    low, high = lmps.loc[lmps.lmp.round(4).idxmin()], lmps.loc[lmps.lmp.round(4).idxmax()]
    findings = [
        f"Over {len(runs):,} runs, load takes {number(hours @ runs.demand_mw, 0)} "
        f"MWh and pays {dollars(hours @ runs.load_payment, 0)} for energy, "
        f"of which {dollars(hours @ runs.congestion_rent, 0)} is congestion rent.",
        f"The highest LMP is {dollars(high.lmp)}/MWh, at {high.bus} on {high.interval:%Y-%m-%d %H:%M}. "
        f"The lowest is {dollars(low.lmp)}, at {low.bus} on {low.interval:%Y-%m-%d %H:%M}.",
    ]
    binding = constraint_labels(result.constraints[result.constraints.step == 2]).value_counts()
    if len(binding):
        findings.append(f"{binding.index[0]} binds most often, in {binding.iloc[0]:,} runs.")
    findings += [f"{sentence}." for sentence in test.sentences(result.rules)]
    moved = result.base_points.interval[result.base_points.mitigated].nunique()
    findings.append(f"Mitigation moves {f'some resource in {moved:,} of the runs' if moved else 'no resource'}.")
    return findings + _reserves(result) + adder_sentences(runs) + _warnings(result)


def _reserves(result: Result) -> list[str]:
    prices, runs = result.reserve_prices, result.summary
    if prices.empty:
        return []
    dearest, short = prices.loc[prices.mcpc.round(4).idxmax()], prices[prices.awarded_mw < prices.plan_mw - 0.005]
    if len(runs) == 1:
        paid, when, often = f"{dollars(runs.reserve_payment.iloc[0], 0)}/h", "", ""
    else:
        paid, when = dollars(runs.minutes / 60 @ runs.reserve_payment, 0), f" on {dearest.interval:%Y-%m-%d %H:%M}"
        often = f" in {short.interval.nunique():,} of the runs"
    sentences = [
        f"Reserves are paid {paid}. The highest MCPC is {dollars(dearest.mcpc)}/MW, for {dearest.service}{when}."
    ]
    return sentences + [f"Less than the plan is bought of {listed(short.service.unique())}{often}."] * bool(len(short))


def left_out(result: Result) -> list[str]:
    """What the page cannot show of a result that was stored with --omit."""
    missing = [name for name in ("curves", "flows") if not result.has_table(name)]
    return [f"The result was stored without its {listed(missing)}, so they are not shown."] * bool(missing)


def _warnings(result: Result) -> list[str]:
    notices = result.notices
    rejected = notices.subject[notices.kind == "rejected"].nunique()
    penalties = ["A penalty sets some prices: demand is not met exactly, or a limit is violated."]
    return penalties * bool((notices.kind == "penalty").any()) + [
        f"Resources with a rejected offer: {rejected}. See the notices."
    ] * bool(rejected)
