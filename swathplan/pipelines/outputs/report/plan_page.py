"""report.html: all that a planner asks of a plan, on one page that opens offline."""

from collections import Counter
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from swathplan.phrases import counted
from swathplan.pipelines.explain.reasons import target_status
from swathplan.pipelines.outputs import headline, wording
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.markers import MARKERS
from swathplan.pipelines.outputs.report import series
from swathplan.pipelines.outputs.report.listings import listings
from swathplan.pipelines.outputs.report.map_layers import map_layers
from swathplan.pipelines.outputs.report.page import asset, bokeh_scripts, render_page
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.scenario.tables import listed_targets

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
    summary, tables = plan.summary, listings(plan)
    target, acquisition = listed_targets(plan.acquisitions, plan.targets["id"])
    fleet_size = len(summary["satellites"])
    # A larger fleet would need colours that not everyone can tell apart.
    colour_by_satellite = 1 < fleet_size <= len(colours.SERIES)
    satellite_colours = [colours.SERIES[position * colour_by_satellite] for position in range(fleet_size)]
    data: dict[str, Any] = {
        "map": map_layers(plan),
        "timeline": series.timeline(plan),
        "growth": series.growth(plan),
        "views": {"target": target, "acquisition": acquisition},
        "colours": {name: colour for name, colour in vars(colours).items() if name.isupper()},
        "satelliteColours": satellite_colours,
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
        sizes=[counted(fleet_size, "satellite"), counted(len(plan.targets), "target")],
        sentences=wording.describe(summary),
        brief=wording.bound_brief(summary),
        search_notes=wording.search_notes(summary),
        cards=headline.cards(plan),
        causes=headline.causes(plan) if len(plan.targets) > 1 else {},
        inputs=[(_file_name(place), digest) for place, digest in summary["input_hashes"].items()],
        colours=colours,
        layers=_layer_toggles(plan, data["map"]),
        directions=_direction_toggles(plan),
        satellites=_satellite_toggles(plan, satellite_colours),
        colour_by_satellite=colour_by_satellite,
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
        toggles.append(Toggle("missed", "Missed area", colours.MISSED))
    totals = Counter(target_status(plan.targets))  # of all, since which are dots depends on the picture
    for kind, style in reversed(MARKERS.items()):
        if any(group["kind"] == kind for group in drawn["targetDots"]):
            label, symbol = f"Targets {style.label}", _SYMBOLS[style.bokeh_marker]
            toggles.append(Toggle(kind, label, style.colour, symbol, totals[kind]))
    if "segments" in plan.layers:
        total = len(plan.layers["segments"])
        toggles.append(Toggle("candidates", "Candidates", colours.CANDIDATE, "□", total, checked=False))
    if total := len(plan.layers["stations"]):
        toggles.append(Toggle("stations", "Stations", colours.STATION, "▲", total))
    return toggles


def _direction_toggles(plan: PlanData) -> list[Toggle]:
    totals = plan.acquisitions["direction"].value_counts()
    return [
        Toggle(direction, direction.capitalize(), colour, total=int(totals[direction]))
        for direction, colour in colours.BY_DIRECTION.items()
        if direction in totals
    ]


def _satellite_toggles(plan: PlanData, satellite_colours: list[str]) -> list[Toggle]:
    totals = plan.acquisitions["satellite"].value_counts()
    names = [satellite["name"] for satellite in plan.summary["satellites"]]
    return [
        Toggle(position, name, satellite_colours[position], total=int(totals.get(name, 0)))
        for position, name in enumerate(names)
    ]
