"""The few figures that head the report and a notebook's display of a plan."""

from collections import Counter
from html import escape
from typing import NamedTuple

import numpy as np

from swathplan.phrases import amount, counted, percent
from swathplan.pipelines.explain.reasons import main_causes, target_status
from swathplan.pipelines.outputs import wording
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.plans.progression import has_clouds, term_of


class Card(NamedTuple):
    label: str
    figure: str
    remark: str


def cards(plan: PlanData) -> list[Card]:
    clear = [_expected_clear(plan)] if has_clouds(plan.summary) else []
    return [_covered(plan), *clear, _collected(plan), _proved(plan), *filter(None, [_held_back(plan)])]


def causes(plan: PlanData) -> dict[str, int]:
    """How many targets each cause is the main one for, the commonest first."""
    return {wording.reason_words(cause): count for cause, count in main_causes(plan.targets).items()}


def notebook_html(plan: PlanData) -> str:
    """With no script and no colour, so that it suits any notebook and theme."""
    cell = '<td style="text-align:left">{}</td>'.format
    rows = "".join(
        f"<tr>{cell(escape(label))}{cell(f'<b>{escape(figure)}</b>')}{cell(escape(remark))}</tr>"
        for label, figure, remark in cards(plan)
    )
    shares = "" if plan.periods is None else f"<p>{escape(' '.join(wording.period_shares(plan.periods)))}</p>"
    periods = "" if plan.periods is None else "<code>.periods</code>, "
    return (
        f"<div><p><b>{escape(wording.title(plan.summary))}</b><br>{escape(wording.period(plan.summary))}</p>"
        f"<table>{rows}</table>{shares}<p>See <code>.plot()</code>, <code>.acquisitions</code>, "
        f"<code>.targets</code>, {periods}<code>.downlinks</code> and <code>.write(folder)</code>.</p></div>"
    )


def _covered(plan: PlanData) -> Card:
    targets, area_km2 = plan.targets, plan.targets["area_km2"]
    if (area_km2 > 0).all():
        remark = f"{amount(plan.coverage_fraction * area_km2.sum())} of {amount(area_km2.sum())} km²"
        remark += ", on average over the periods" * (plan.periods is not None)
    else:
        counts = Counter(target_status(targets))
        remark = f"{counts['taken']:,} of {counted(len(targets), 'target')}"
        if area_km2.any() or plan.periods is not None:
            remark += " in full" + (f" and {counts['partly']:,} in part" if counts["partly"] else "")
    if has_clouds(plan.summary):
        return Card("Imaged", percent(plan.coverage_fraction), f"{remark}, clear or not")
    if reward := _share_of_reward(plan, plan.coverage_fraction):
        remark += f", for {reward}"
    return Card("Covered", percent(plan.coverage_fraction), remark)


def _expected_clear(plan: PlanData) -> Card:
    share = plan.summary["expected_clear_fraction"]
    remark = "Of all the targets" + ", on average over the periods" * (plan.periods is not None)
    if wording.loses_to_clouds(plan.summary):
        remark += f". {wording.simulated_range(plan.summary)}"
    elif plan.coverage_fraction:
        remark += ". No cloud hides what is imaged"
    if reward := _share_of_reward(plan, share):
        remark += f". The plan expects {reward}"
    return Card("Expected clear", percent(share), remark)


def _share_of_reward(plan: PlanData, share_of_ground: float) -> str:
    """Nothing if it is the same as that of the ground."""
    if abs(plan.summary["reward_fraction"] - share_of_ground) < 0.0005:
        return ""
    words = f"{percent(plan.summary['reward_fraction'])} of the reward"
    words += " of all periods" * (plan.periods is not None)
    return words + " before it falls with time" * _has_falling_value(plan)


def _collected(plan: PlanData) -> Card:
    taken = plan.acquisitions
    seconds, volume_gbit = taken["duration_s"].sum(), taken["volume_gbit"].sum()
    remark = f"{seconds:,.0f} s" if seconds < 600 else f"{seconds / 60:,.0f} min"
    used, fleet = taken["satellite"].nunique(), len(plan.summary["satellites"])
    remark += f" of imaging by {f'{used:,} of ' * (used < fleet)}{counted(fleet, 'satellite')}"
    if "stereo_set" in taken:
        remark += f", with {counted(taken['stereo_set'].nunique(), 'stereo set')}"
    if volume_gbit:
        remark += f"; {_gbit(volume_gbit)} recorded"
        if len(plan.layers["stations"]):
            remark += f", {_gbit(plan.downlinks['volume_gbit'].sum())} sent"
    return Card("Acquisitions", f"{len(taken):,}", remark if len(taken) else "The plan is empty")


def _proved(plan: PlanData) -> Card:
    cloudy, brief = has_clouds(plan.summary), wording.bound_brief(plan.summary)
    earns, no_plan = wording.earnings(plan.objective, expected=cloudy), "no plan earns"
    if cloudy:
        no_plan = "no plan can expect"
    if plan.gap < wording.NO_GAP:
        return Card("Proven gap", "None", f"{earns}; {no_plan} more {brief}")
    remark = f"{earns}; {no_plan} over {wording.bound_amount(plan.bound)} {brief}"
    return Card("Proven gap", wording.gap_percent(plan.gap), remark)


def _held_back(plan: PlanData) -> Card | None:
    if wording.is_short_of_views(plan.summary):
        remark = f"{percent(1 - plan.summary['reachable_fraction'])} of the targets is out of reach"
        remark += ", on average over the periods" * (plan.periods is not None)
        return Card("Held back by", "What can be seen", remark)
    summary = plan.summary
    if summary.get("limit_gains") is None:
        return None
    blamed = wording.blamed_limits(plan.targets)
    untried = [wording.limit_words(key, with_key=False) for key in wording.unranked(summary, blamed)]
    if limit := summary["binding_limit"]:
        words = wording.limit_words(limit, with_key=False)
        remark = f"{wording.gain_words(summary)} (see {limit})"
        remark += f". Not ranked: {' and '.join(untried)}" * bool(untried)
        return Card("Held back by", words[0].upper() + words[1:], remark)
    remark = wording.no_gain_words(summary, blamed)
    if untried:
        return Card("Held back by", "No ranked limit", remark)
    if wording.is_too_wide_to_tell(summary):
        return Card("Held back by", "Cannot tell", remark)
    if any("lost to" in why and "max_cloud_pct" not in why for why in plan.targets["reason"].dropna()):
        return Card("Held back by", "No gain found", f"{remark}. The targets' table says why each was missed")
    if wording.loses_to_clouds(summary) or _leaves_out_overcast(plan):
        is_limited = any("max_cloud_pct" in why for why in plan.targets["reason"].dropna())
        return Card("Held back by", "Clouds", remark + " (see max_cloud_pct)" * is_limited)
    falling = ". Reward still falls with the wait for each image" * _has_falling_value(plan)
    return Card("Held back by", "No gain found", remark + falling)


def _leaves_out_overcast(plan: PlanData) -> bool:
    return any("overcast" in why or "max_cloud_pct" in why for why in plan.targets["reason"].dropna())


def _has_falling_value(plan: PlanData) -> bool:
    return bool(np.isfinite(term_of(plan, "half_life_h")).any())


def _gbit(volume_gbit: float) -> str:
    return f"{volume_gbit:,.0f} Gbit" if volume_gbit >= 100 else f"{volume_gbit:.3g} Gbit"
