"""report.html: all that a planner asks of a plan, on one page that opens offline."""

from collections import Counter
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from swathplan.phrases import counted
from swathplan.pipelines.explain.reasons import target_status
from swathplan.pipelines.outputs import headline, wording
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.markers import MARKERS
from swathplan.pipelines.outputs.pictures.roster import Roster
from swathplan.pipelines.outputs.pictures.shading import SCALE_LABEL, SCALE_NOTE
from swathplan.pipelines.outputs.report import series
from swathplan.pipelines.outputs.report.gains import gain_bars
from swathplan.pipelines.outputs.report.links import links
from swathplan.pipelines.outputs.report.listings import listings
from swathplan.pipelines.outputs.report.map_layers import map_layers
from swathplan.pipelines.outputs.report.page import asset, bokeh_scripts, render_page
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.plans.progression import has_clouds

_SCRIPTS = ("charts", "map", "timeline", "growth", "tooltips", "legend", "selection", "plan")
_SYMBOLS = {"dot": "•", "x": "×", "cross": "+", "y": "Y"}


class Toggle(NamedTuple):
    """A line of the map's legend, which also shows and hides what it names."""

    value: str | int
    label: str
    colour: str
    symbol: str = "■"
    total: int | None = None
    checked: bool = True


def report_html(plan: PlanData) -> str:
    summary, roster = plan.summary, Roster(plan)
    tables = listings(plan, roster)
    data: dict[str, Any] = {
        "map": map_layers(plan),
        "timeline": series.timeline(plan, roster),
        "growth": series.growth(plan),
        "links": {element: pairs for element, pairs in links(plan, roster).items() if element in tables},
        "colours": {name: colour for name, colour in vars(colours).items() if name.isupper()},
        "satelliteColours": roster.used["colour"].tolist(),
    }
    return render_page(
        asset("plan.html"),
        title=wording.title(summary),
        tables=tables,
        data=data,
        scripts=[*bokeh_scripts(), *(asset(f"{name}.js") for name in _SCRIPTS)],
        elements={"lanes", "clock", *data["timeline"]["levels"], *tables},
        summary=summary,
        period=wording.period(summary),
        sizes=[counted(len(roster.fleet), "satellite"), counted(len(plan.targets), "target")],
        sentences=wording.describe(summary, plan.periods, plan.targets),
        brief=wording.bound_brief(summary),
        search_notes=wording.search_notes(summary),
        cards=headline.cards(plan),
        gains=gain_bars(summary),
        causes=headline.causes(plan) if len(plan.targets) > 1 else {},
        inputs=[(_file_name(place), digest) for place, digest in summary["input_hashes"].items()],
        colours=colours,
        layers=_layer_toggles(plan, data["map"]),
        directions=_direction_toggles(plan),
        kinds=_imaging_toggles(roster),
        satellites=_satellite_toggles(roster),
        schemes=roster.schemes,
        idle=wording.idle_words(len(roster.idle), len(roster.fleet)),
        idle_names=roster.idle,
        has_clouds=has_clouds(summary),
        scale_note=SCALE_NOTE if "chances" in data["map"] else "",
        has_reward_curve=data["growth"]["earned"] is not None,
        has_capacities=any(chart["capacities"] for chart in data["timeline"]["levels"].values()),
        has_slews=bool(plan.acquisitions["slew_s"].any()),
    )


def _file_name(place: str) -> str:
    """A page that is mailed should not carry the sender's folders, nor a key in a URL's query."""
    return PureWindowsPath(place.partition("?")[0]).name  # which takes either kind of slash


def _layer_toggles(plan: PlanData, drawn: dict[str, Any]) -> list[Toggle]:
    toggles = []
    if len(drawn["areas"]["row"]):
        toggles.append(Toggle("areas", "Target areas", colours.INK, "□"))
    if len(drawn["missed"]["x"]):
        opacity = f"{round(255 * drawn['missedAlpha']):02x}" if has_clouds(plan.summary) else ""
        toggles.append(Toggle("missed", wording.missed_label(plan.periods), colours.MISSED + opacity))
    totals = Counter(target_status(plan.targets))  # of all, since which are dots depends on the picture
    for kind, style in reversed(MARKERS.items()):
        if any(group["kind"] == kind for group in drawn["targetDots"]):
            label, symbol = f"Targets {style.label}", _SYMBOLS[style.bokeh_marker]
            toggles.append(Toggle(kind, label, style.colour, symbol, totals[kind]))
    if drawn["tags"]:
        toggles.append(Toggle("tags", "Names and times", colours.INK, "▭"))
    if "segments" in plan.layers:
        total = len(plan.layers["segments"])
        toggles.append(Toggle("candidates", "Candidates", colours.CANDIDATE, "□", total, checked=False))
    if total := len(plan.layers["stations"]):
        toggles.append(Toggle("stations", "Stations", colours.STATION, "▲", total))
    if "chances" in drawn:  # last, so that its scale follows it
        toggles.append(Toggle("chances", SCALE_LABEL, colours.CHANCES[-3]))
    return toggles


def _direction_toggles(plan: PlanData) -> list[Toggle]:
    totals = plan.acquisitions["direction"].value_counts()
    return [
        Toggle(direction, direction.capitalize(), colour, total=int(totals[direction]))
        for direction, colour in colours.BY_DIRECTION.items()
        if direction in totals
    ]


def _imaging_toggles(roster: Roster) -> list[Toggle]:
    totals = roster.used.groupby("imaging")["acquisitions"].sum()
    return [
        Toggle(kind, kind.capitalize(), colour, total=int(totals[kind]))
        for kind, colour in colours.BY_IMAGING.items()
        if kind in totals and "imaging" in roster.schemes
    ]


def _satellite_toggles(roster: Roster) -> list[Toggle]:
    """With more satellites than colours the busiest come first, as they are the ones with a colour."""
    toggles = [
        Toggle(position, name, colour, total=total)
        for position, (name, colour, total) in enumerate(roster.used[["colour", "acquisitions"]].itertuples())
    ]
    return sorted(toggles, key=lambda line: -(line.total or 0) * (len(toggles) > len(colours.SERIES)))
