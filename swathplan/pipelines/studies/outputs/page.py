"""report.html: a study's answer, pictures and rows in one file that needs no network."""

import base64
from collections.abc import Mapping
from importlib.resources import files

import pandas as pd

from swathplan.phrases import counted
from swathplan.pipelines.outputs.report.page import render_page
from swathplan.pipelines.studies import statuses
from swathplan.pipelines.studies.definition import Settings, Study
from swathplan.pipelines.studies.outputs.conclusions import conclusions, leading_design
from swathplan.pipelines.studies.outputs.leader import mapped_figure, worst_start
from swathplan.pipelines.studies.outputs.listings import listings, outcome_listing
from swathplan.pipelines.studies.outputs.outcomes import is_planned, is_search
from swathplan.pipelines.studies.outputs.picture import Picture


def page_text(study: Study, results: pd.DataFrame, pictures: Mapping[str, Picture | None]) -> str:
    """`pictures` are by the names of their files, with None for one that could not be drawn."""
    settings, leader = study.settings, leading_design(study.settings, results)
    shown = listings(settings, results, leader)
    tally = {"outcomes": outcome_listing(settings, results)} if is_search(settings) else {}
    return render_page(
        _asset("study.html"),
        title=study.title,
        tables={name: listing.table for name, listing in (tally | shown).items()},
        data={"leader": leader},
        scripts=[_asset("study.js")],
        styles=_asset("study.css"),
        scope=_scope(settings, results),
        conclusions=conclusions(settings, results),
        command=_command(settings, results, leader),
        leader=leader,
        failures=int(statuses.has_failed(results).sum()),
        rows=counted(len(results), "row"),
        pictures=pictures,
        address=lambda png: f"data:image/png;base64,{base64.b64encode(png).decode()}",
        tally=tally,
        listings=shown,
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _scope(settings: Settings, results: pd.DataFrame) -> str:
    starts = f", each from {counted(len(settings.starts), 'start date')}" if settings.starts else ""
    designs = f"{counted(results['design'].nunique(), 'design')}{starts}"
    designs += ", searched from the cheapest" * is_search(settings)
    if (results["status"] == statuses.BY_BOUND).any() and not is_planned(results):
        return f"{designs}. None was planned."
    if not is_planned(results):
        return f"{designs}." + " Only geometry was measured." * bool(
            results["reachable_fraction"].notna().any() or results["worst_revisit_h"].notna().any()
        )
    limits = [f"{settings.time_limit_s:g} s"] if settings.time_limit_s is not None else []
    limits += [counted(settings.iterations, "iteration")] if settings.iterations is not None else []
    limit = "at most " * bool(limits and is_search(settings)) + (" or ".join(limits) or "time by size")
    return f"{designs}. Solver: {settings.solver}, {limit} a design, seed {settings.seed}."


def _command(settings: Settings, results: pd.DataFrame, leader: int | None) -> str:
    """What gives a closer look at the row on the map, or ""."""
    if leader is None:
        return ""
    rows = results[results["design"] == leader]
    file = rows["scenario_file"][worst_start(rows, mapped_figure(settings, rows))]
    return (
        f"swathplan plan {file} -o plan"
        if is_planned(results)
        else f"swathplan revisit {file} -o revisit.geojson"
    )
