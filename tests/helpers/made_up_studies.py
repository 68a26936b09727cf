"""Made-up results of any size for a study's page and pictures, and ways to measure what is drawn."""

import itertools
from unittest import mock

import numpy as np
import pandas as pd
import shapely
from study_cases import write_study

from swathplan.pipelines.studies import statuses
from swathplan.pipelines.studies.comparison import compare
from swathplan.pipelines.studies.definition import load_study
from swathplan.pipelines.studies.designs import cell
from swathplan.pipelines.studies.metrics.catalogue import METRICS
from swathplan.pipelines.studies.outputs.pictures.sheet import Sheet
from swathplan.pipelines.studies.table import factors

PATHS = [
    f"satellites.0.{key}"
    for key in (
        *("walker.satellites", "walker.altitude_km", "swath_km"),
        *("memory_gbit", "downlink_mbps", "data_rate_mbps"),
    )
]
BY_REVISIT = {"plan": False, "goal": "worst_revisit_h", "requirement": {"worst_revisit_h": 6}}
BY_COVERAGE = {"goal": "coverage_fraction", "requirement": {"coverage_fraction": 0.9}}


def grid(*counts):
    """A [vary] table with so many values for each factor."""
    starts_and_steps = [(2, 2), (500, 25), (40, 20), (16, 16), (100, 50), (200, 112.5)]
    return {
        path: [start + step * k for k in range(count)]
        for path, (start, step), count in zip(PATHS, starts_and_steps, counts, strict=False)
    }


def made_up(folder, vary, changes=None, **keys):
    """A study and its rows, in which dearer designs mostly do better. `changes(rows)` edits their figures."""
    study = load_study(write_study(folder, vary=vary, prices={"satellite": 5}, **keys), {})
    settings, random = study.settings, np.random.default_rng(1)
    variants, starts = [each.name for each in settings.variants], [cell(each) for each in settings.starts]
    levels = [
        each for each in (variants, *([*map(cell, values)] for values in vary.values()), starts) if each
    ]
    rows = pd.DataFrame(itertools.product(*levels), columns=factors(settings))
    design, count = np.arange(len(rows)) // max(1, len(starts)), len(rows)
    effort = sum(
        (rows[path].factorize()[0] + 1) / rows[path].nunique() / (1 + k) for k, path in enumerate(vary)
    )
    effort = effort / np.max(effort)
    merit = effort * random.uniform(0.6, 1.2, count)
    figures = dict.fromkeys(METRICS, np.nan) | {
        "cost": (200 * effort + random.uniform(0, 9, count)[design]).round(1),
        "worst_revisit_h": 2.5 / merit,
        "mean_revisit_h": 1.5 / merit,
        "mean_wait_h": 1 / merit,
        "revisited_fraction": 1.0,
        "reachable_fraction": 1.0,
    }
    if settings.plan:
        share = np.minimum(1.2 * merit, 1)
        bound = np.minimum(share + random.uniform(0, 0.08, count), 1)
        figures |= {
            name: share
            for name, metric in METRICS.items()
            if figures[name] is np.nan and not metric.needs_clouds
        }
        figures |= {
            "coverage_bound": bound,
            "objective": 5e5 * share,
            "bound": 5e5 * bound,
            "gap": 1 - share / bound,
        }
    rows = rows.assign(
        design=design + 1,
        status=statuses.OK,
        binding_limit="memory_gbit" if settings.plan else None,
        scenario_file=[f"designs/{number + 1}.toml" for number in design],
        warnings="",
        bound_scope="",
        **figures,
    )
    if changes:
        changes(rows)
    verdicts = compare(rows, settings).drop(columns=["cost", "value", "bound", "low", "high"])
    rows = rows.join(verdicts, on="design")
    flags = [name for name in ("pareto", "cheapest") if name in rows]
    return study, rows.assign(**{name: rows[name].eq(True) for name in flags})


def pass_over(rows, which, status, kept=()):
    """Give rows another status, and blank their figures but those `kept`."""
    rows.loc[which, "status"] = status
    rows.loc[which, [name for name in METRICS if name not in kept]] = np.nan


def as_searched(rows):
    """What a search for the cheapest with 90% coverage leaves."""
    cost, bound = rows["cost"].copy(), rows["coverage_bound"].copy()
    is_dear = cost > cost[rows["coverage_fraction"] >= 0.9].min()
    pass_over(rows, is_dear, statuses.BY_COST, ["cost"])
    pass_over(rows, ~is_dear & bound.between(0.7, 0.9, "left"), statuses.BY_BOUND, ["cost", "coverage_bound"])
    pass_over(rows, ~is_dear & (bound < 0.7), statuses.BY_GEOMETRY, ["cost", "reachable_fraction"])


def drawn(draw, *arguments):
    """The sheet that a picture was drawn on, and the picture."""
    with mock.patch.object(Sheet, "finish", autospec=True, side_effect=Sheet.finish) as finish:
        picture = draw(*arguments)
    return finish.call_args.args[0], picture


def text_faults(sheet, picture):
    """The words that overlap others, run off the sheet, or are cut by the edge of a tile."""
    figure = sheet.figure
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.texts)]
    for axes in figure.axes:
        texts += [
            *axes.texts,
            *axes.get_xticklabels(),
            *axes.get_yticklabels(),
            axes.xaxis.label,
            axes.yaxis.label,
        ]
    texts = [text for text in texts if text.get_visible() and text.get_text()]
    boxes = shapely.box(*np.transpose([text.get_window_extent().padded(-1).extents for text in texts]))
    corners = [
        sheet._inches.transform([(x, y), (x + wide, y + high)]) for x, y, wide, high in sheet._tiles.values()
    ]
    assert len(corners) == len(picture.tiles)
    edges = [shapely.box(*each).exterior for each in (figure.bbox.extents, *map(np.ravel, corners))]
    is_faulty = shapely.intersects(boxes[:, None], [*boxes, *edges]).sum(axis=1) > 1
    is_faulty |= ~shapely.within(boxes, shapely.box(*figure.bbox.extents))
    return [text.get_text() for text in itertools.compress(texts, is_faulty)]
