"""A plan's summary in plain words, for the terminal, the map and the report."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context

import pandas as pd

from swathplan.phrases import amount, counted, percent
from swathplan.pipelines.plans.progression import has_clouds
from swathplan.pipelines.scenario.mission import COVERED_SLACK
from swathplan.pipelines.scenario.tables import Summary
from swathplan.reading.hints import quote

NO_GAP = 1e-6
_UNTELLING_GAP = 0.03  # With a wider one, a search that finds no gain shows little.
_UNRANKED = ("deliver_by", "min_strip_s", "image_while_sending")
_HALVED = ("slew", "slew_table", "setup")
_EASED = {"battery": "battery capacity and charging"}  # where the limit's own words would not say what

_MOST_TARGETS_NAMED, _MOST_SHARES_LISTED = 3, 12
_FIRST_SCOPES = {
    "allowed rolls": "a fixed set of rolls",
    "lattice": "sampled areas",
    "these strips": "the areas cut into fixed strips",
}
_LIMITS = {
    "antennas": "the number of antennas",
    "battery": "battery charge",
    "deliver_by": "the delivery deadline",
    "downlink_mbps": "the download rate",
    "energy_per_orbit": "energy per orbit",
    "image_while_sending": "time spent downloading",
    "look": "the side asked for",
    "max_acquisitions": "the quota of acquisitions",
    "max_cloud_pct": "the cloud cover allowed",
    "max_gsd_m": "the pixel size asked for",
    "max_imaging_s_per_orbit": "imaging time per orbit",
    "max_incidence_deg": "the greatest incidence allowed",
    "max_off_nadir_deg": "the off-nadir limit",
    "max_strip_s": "the longest strip allowed",
    "memory_gbit": "recorder space",
    "memory_per_orbit_gbit": "data per orbit",
    "min_incidence_deg": "the least incidence allowed",
    "min_quality": "the quality asked for",
    "min_strip_s": "the shortest strip allowed",
    "min_sun_elevation_deg": "the Sun's height asked for",
    "passes": "the direction asked for",
    "prefer": "a sooner or simpler plan",
    "profile": "the radar's duty limits",
    "setup": "the radar's set-up time",
    "slew": "turning time",
    "slew_table": "turning time",
}
_REASONS = {
    "no usable pass in part": "no usable pass in some periods",
    "its convergence and stereo_within_s": "its convergence and its time limit (stereo_within_s)",
}


def describe(
    summary: Summary, periods: pd.DataFrame | None = None, targets: pd.DataFrame | None = None
) -> list[str]:
    """What was collected, how near the best that is, and what holds the plan back."""
    count, reachable = summary["acquisitions"], summary["reachable_fraction"]
    cloudy = has_clouds(summary)
    verb = "image" if cloudy else "cover"
    collected = (
        f"{counted(count, 'acquisition')} {verb}{'s' * (count == 1)} "
        f"{percent(summary['coverage_fraction'])} of the targets"
    )
    if periods is not None:
        collected += ", on average over each one's periods"
    if count == 0:
        collected = "The plan is empty"
    if reachable < 0.9995:
        in_reach = "is taken or can still be seen" if "past" in summary else "could be seen at all"
        collected += f"; {percent(reachable)}{'' if count else ' of the targets'} {in_reach}"
    sentences = [f"{collected}."]
    if count and cloudy:
        sentences += _expected_clear(summary, repeats=periods is not None)
    if count and periods is not None:
        sentences += period_shares(periods)
    proved = summary["objective"], summary["bound"], summary["gap"], bound_brief(summary)
    sentences.append(nearness_to_best(*proved, expected=cloudy))
    return [*sentences, *holding_back(summary, blamed_limits(targets)), *replanning(summary)]


def blamed_limits(targets: pd.DataFrame | None) -> list[str]:
    """The limits that the missed targets' reasons name, the commonest first."""
    reasons = () if targets is None or "reason" not in targets else targets["reason"].dropna()
    keys = Counter(key for reason in reasons for key in re.findall(r"lost to (\w+)", reason))
    return [key for key, _ in keys.most_common() if key in _LIMITS and key not in ("prefer", "max_cloud_pct")]


def holding_back(summary: Summary, blamed: Sequence[str] = ()) -> list[str]:
    """Nothing with no estimate. An earlier release's `binding_limit`, which has none, was only a guess."""
    gains = summary.get("limit_gains")
    if gains is None or (not gains and summary["reward_fraction"] >= 0.999):
        return []
    if not gains:
        return [f"{no_gain_words(summary, blamed)}."]
    scope = [f"within what {'can still' if 'past' in summary else 'could'} be seen"] * bool(
        is_short_of_views(summary)
    )
    aside = ["clouds"] * loses_to_clouds(summary) + [_LIMITS[key] for key in unranked(summary, blamed)]
    scope += [f"{' and '.join(aside)} aside"] * bool(aside)
    opening = ", ".join([*scope, "what"]).capitalize()
    named = f"{opening} holds it back the most: {limit_words(summary['binding_limit'])}."
    return [named, f"{gain_words(summary)}."]


def gain_words(summary: Summary) -> str:
    """What easing the binding limit would gain."""
    limit, objective = summary["binding_limit"], summary["objective"]
    gain, verb = summary["limit_gains"][limit], "Halving" if limit in _HALVED else "Doubling"
    words = f"{verb} {_EASED.get(limit, 'that')} would earn an estimated {rough_percent(gain)}"
    if not objective:
        return f"{words} of the targets' reward"
    is_within_gap = objective * (1 + gain) <= summary["bound"]
    return (
        f"{words} more" + ", though the gap leaves room for a better search to gain as much" * is_within_gap
    )


def no_gain_words(summary: Summary, blamed: Sequence[str] = ()) -> str:
    """Twofold may be too little, or the cause may be a limit that was not tried."""
    untried = unranked(summary, blamed)
    words = f"No gain was found from easing any one {'ranked ' * bool(untried)}limit twofold"
    words += ", but the gap is too wide to tell" * is_too_wide_to_tell(summary)
    if untried:
        return f"{words}. Targets are lost to {limit_words(untried[0])}, which is not ranked"
    return f"{words}. Targets are still lost to {limit_words(blamed[0])}" if blamed else words


def unranked(summary: Summary, blamed: Sequence[str]) -> list[str]:
    """Those that `limit_gains` does not try."""
    return [
        key
        for key in blamed
        if key in _UNRANKED or (key == "max_strip_s" and summary["problem"] != "coverage")
    ]


def is_too_wide_to_tell(summary: Summary) -> bool:
    return bool(summary["gap"] > _UNTELLING_GAP)


def easing_words(limit: str) -> str:
    """
    >>> easing_words("slew")
    'Turning time, halved'
    """
    words = _EASED.get(limit, limit_words(limit, with_key=False))
    return f"{words[0].upper()}{words[1:]}, {'halved' if limit in _HALVED else 'doubled'}"


def rough_percent(share: float) -> str:
    """No finer than an estimate is.

    >>> rough_percent(0.6583), rough_percent(0.0258)
    ('66%', '2.6%')
    """
    return f"{share:,.0%}" if share >= 0.0995 else f"{share:.1%}"


def replanning(summary: Summary) -> list[str]:
    """What a replanning kept and changed, and what keeping so much cost."""
    if "replan" not in summary:
        return []
    counts, sentences = summary["replan"], []
    failed = f", of which {counts['failed']:,} failed" * bool(counts["failed"])
    changed = [f"{counts[change]:,} {change}" for change in ("moved", "dropped", "added") if counts[change]]
    locked = f" ({counts['locked']:,} locked)" * bool(counts["locked"])
    later = ", ".join([f"{counts['kept']:,} kept{locked}", *changed])
    later += "" if changed else ", with no change"
    sentences.append(
        f"Before {_minute(counts['from'])} UTC, {counted(counts['past'], 'acquisition')} "
        f"stay{'s' * (counts['past'] == 1)}{failed}. After it: {later}."
    )
    if forgone := counts["stability_cost"]:
        share = percent(forgone / (summary["objective"] + forgone))
        sentences.append(
            f"At a change cost of {amount(counts['change_cost'])}, stability cost {amount(forgone)} "
            f"({share}) beside the best plan found with none."
        )
    elif counts["change_cost"]:
        sentences.append("Stability cost nothing: no plan was found that earns more by changing more.")
    if has_clouds(summary) and counts["past"]:
        until = summary["past"].get("reviewed_until")
        sentences.append(
            f"Images in hand by {_minute(until)} UTC count as clear, unless they failed."
            if until
            else "Past images keep their chance of being clear, as no list of failures was given."
        )
    return sentences


def _expected_clear(summary: Summary, *, repeats: bool) -> list[str]:
    if not loses_to_clouds(summary):
        return ["All that is imaged is expected clear."]
    share = (
        f"{percent(summary['expected_clear_fraction'])} of the targets" + ", by the same average" * repeats
    )
    return [f"A clear image is expected of {share}.", f"{simulated_range(summary)}."]


def loses_to_clouds(summary: Summary) -> bool:
    """Whether any ground that is imaged may be hidden. None is from a radar, or under a clear sky."""
    covered = summary["coverage_fraction"]
    return bool(summary.get("expected_clear_fraction", covered) < covered * (1 - COVERED_SLACK))


def simulated_range(summary: Summary) -> str:
    """The clear share from its 5th to its 95th percentile, with the assumption that sets that width."""
    runs = summary["simulation"]
    ends = dict.fromkeys(percent(runs[f"clear_fraction_p{rank}"]) for rank in (5, 95))
    return (
        f"At least 9 in 10 simulations give {' to '.join(ends)}, "
        f"if each {runs['cell_deg']:g}° cell has its own weather each day"
    )


def period_shares(periods: pd.DataFrame) -> list[str]:
    """A sentence for each of a few targets that repeat, or one for them all."""
    by_target, cloudy = periods.groupby("target", sort=False), "expected_clear_fraction" in periods
    covered = "imaged" if cloudy else "covered"
    if len(by_target) > _MOST_TARGETS_NAMED:
        tally = _tally(periods["coverage_fraction"], "their")
        return [f"{len(by_target):,} targets repeat, and are {covered} {tally}."]
    sentences = []
    for target, own in by_target:
        shares = own["coverage_fraction"]
        if len(shares) <= _MOST_SHARES_LISTED:
            listed = ", ".join(map(percent, shares))
            if cloudy:
                listed += f" imaged; {', '.join(map(percent, own['expected_clear_fraction']))} expected clear"
            sentences.append(f"{quote(target)}, period by period: {listed}.")
        else:
            least = f", and never under {percent(math.floor(1000 * shares.min() + 1e-6) / 1000)}"
            least *= bool(0.001 <= shares.min() < 1 - COVERED_SLACK)
            sentences.append(f"{quote(target)} is {covered} {_tally(shares, 'its')}{least}.")
    return sentences


def _tally(shares: pd.Series, whose: str) -> str:
    whole = int((shares >= 1 - COVERED_SLACK).sum())
    part = int((shares > 0).sum()) - whole
    some = "all" if whole == len(shares) else f"{whole:,}"
    words = f"in full in {some} of {whose} {counted(len(shares), 'period')}"
    return words + (f" and in part in {part:,}" if part else "")


def search_notes(figures: Summary) -> list[str]:
    """Why the search took as long as it did, where that is not plain from its limit."""
    notes, goal = [], figures.get("gap_goal")
    if seconds := figures.get("extended_to_s"):
        wide = f"over {100 * goal:g}%" if goal is not None else "over 1%"
        notes.append(
            f"The gap was {wide} and still closing, so the search went on to {seconds:.0f} s. "
            "To choose the time yourself, give --time-limit."
        )
    if goal is not None and figures["gap"] > max(goal, NO_GAP):
        notes.append(f"The search ended before it reached the gap of {100 * goal:g}% that was asked for.")
    elif goal and figures["gap"] > max(0.01, (1 - figures.get("reward_fraction", 0.0)) / 2):
        notes.append("The search stopped at the gap asked for. That may be why most of the rest was missed.")
    if until := figures.get("built_until"):
        why = "Ctrl-C came during the search up to" if figures["interrupted"] else "Enough came into view by"
        notes.append(f"{why} {_minute(until)} UTC, so later passes were not looked at.")
    return notes


def is_short_of_views(summary: Summary) -> bool:
    """Whether more is out of reach than is lost to limits."""
    reachable = summary["reachable_fraction"]
    return 1 - reachable > max(reachable - summary["coverage_fraction"], 0.0005)


def idle_words(idle: int, fleet: int) -> str:
    """
    >>> idle_words(78, 80), idle_words(0, 80)
    ('78 of the 80 satellites are idle.', '')
    """
    if idle == fleet:
        return "No satellite is used."
    return f"{idle:,} of the {fleet:,} satellites {'is' if idle == 1 else 'are'} idle." if idle else ""


def missed_label(periods: pd.DataFrame | None) -> str:
    return "Missed area" if periods is None else "Area missed in any period"


def title(summary: Summary) -> str:
    return " ".join(summary["name"].split()) or f"{summary['problem'].capitalize()} plan"


def period(summary: Summary) -> str:
    return f"{_minute(summary['start'])} to {_minute(summary['end'])} UTC"


def _minute(time: str) -> str:
    return time[:16].replace("T", " ")


def limit_words(limit: str, *, with_key: bool = True) -> str:
    """A limit for people, with the scenario key that would ease it.

    >>> limit_words("memory_gbit")
    'recorder space (memory_gbit)'
    """
    if limit not in _LIMITS:
        return limit
    return f"{_LIMITS[limit]} ({limit})" if with_key else _LIMITS[limit]


def reason_words(reason: str) -> str:
    """A target's `reason`, with each limit in it worded for people."""
    for stored, words in _REASONS.items():
        reason = reason.replace(stored, words)
    return re.sub(r"(?<=lost to )\w+", lambda key: limit_words(key[0]), reason)


def bound_brief(summary: Summary) -> str:
    """What the proof covers, in a few words. Version 1 stated it only in full."""
    if brief := summary.get("bound_brief"):
        return brief
    choices = [words for sign, words in _FIRST_SCOPES.items() if sign in str(summary.get("bound_scope"))]
    rest = f", with {' and '.join(choices)}" if choices else ""
    return f"on a {summary['time_step_s']:g} s grid{rest}"


def earnings(objective: float, *, expected: bool) -> str:
    return f"{'Its expected reward is' if expected else 'It earns'} {amount(objective)}"


def nearness_to_best(
    objective: float, bound: float, gap: float, brief: str = "for this instance", *, expected: bool = False
) -> str:
    """`brief` says what the proof covers.

    >>> nearness_to_best(8, 8, 0, "on a 2 s grid")
    'It earns 8, which is proved to be the best on a 2 s grid.'
    """
    earns = earnings(objective, expected=expected)
    if gap < NO_GAP:
        return f"{earns}, which is proved to be the best {brief}."
    within = f"within {gap_percent(gap)} of the best (at most {bound_amount(bound)})"
    return f"{earns}, proved {within} {brief}."


def gap_percent(gap: float) -> str:
    """Rounded up, so that the claim stays true."""
    return f"{math.ceil(gap * 10_000 - 1e-9) / 10_000:.2%}"


def bound_amount(bound: float) -> str:
    """Rounded up, so that it stays a bound."""
    digits = max(5, len(f"{bound:.0f}"))
    return amount(float(Context(digits, ROUND_CEILING).create_decimal(repr(float(bound)))))
