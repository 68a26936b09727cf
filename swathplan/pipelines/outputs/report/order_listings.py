"""What the report lists of the orders: their terms, the user's columns, periods and stereo sets."""

from typing import Any

import pandas as pd

from swathplan.pipelines.outputs.report.tables import column, table
from swathplan.pipelines.plans.digests import COLUMNS, REASONS
from swathplan.pipelines.scenario.terms import NO_TERMS

_MOST_OWN_COLUMNS, _MOST_LETTERS = 6, 100  # The files have them all, in full.
_TERM_WORDS = {
    "max_off_nadir_deg": "off nadir ≤ {}°",
    "min_incidence_deg": "incidence ≥ {}°",
    "max_incidence_deg": "incidence ≤ {}°",
    "min_sun_elevation_deg": "Sun ≥ {}°",
    "max_gsd_m": "pixels ≤ {} m",
    "max_cloud_pct": "cloud ≤ {}%",
    "look": "looking {}",
    "passes": "{} passes",
    "elevation_m": "{} m high",
    "aimed": "under any footprint",
    "half_life_h": "half-life {} h",
    "repeat_h": "every {} h",
    "stereo": "stereo of {}",
    "stereo_within_s": "within {} s",
    "min_convergence_deg": "convergence ≥ {}°",
    "max_convergence_deg": "convergence ≤ {}°",
}
_OF_STEREO = ("stereo_within_s", "min_convergence_deg", "max_convergence_deg")


def order_columns(targets: pd.DataFrame) -> list[dict[str, Any]]:
    """Further columns for the table of targets: the terms in words, and then the user's own."""
    terms = [term for term in _TERM_WORDS if term in targets]
    own = [name for name in targets if name not in (*COLUMNS["targets"], *REASONS, *terms)]
    own = [name for name in own if not targets[name].equals(targets["id"])]
    return [
        *([column("Terms", list(map(_terms, targets[terms].to_dict("records"))))] if terms else []),
        *(column(_brief(name), _cells(targets[name])) for name in own[:_MOST_OWN_COLUMNS]),
    ]


def share_columns(rows: pd.DataFrame, *, cloudy: bool) -> list[dict[str, Any]]:
    """How much of each target or period is covered."""
    titles = {"coverage_fraction": "Covered"}
    if cloudy:
        titles = {"coverage_fraction": "Imaged", "expected_clear_fraction": "Expected clear"}
    return [column(title, rows[name], "percent") for name, title in titles.items()]


def periods_table(periods: pd.DataFrame) -> dict[str, Any]:
    cloudy = "expected_clear_fraction" in periods
    return table(
        column("Target", periods["target"]),
        column("Period", periods["period"], "number"),
        column("From (UTC)", periods["start"], "time"),
        column("To (UTC)", periods["end"], "time"),
        *share_columns(periods, cloudy=cloudy),
        column("Expected reward" if cloudy else "Reward", periods["reward"], "number"),
    )


def stereo_table(taken: pd.DataFrame) -> dict[str, Any]:
    """A row for each set, in the order of their numbers. Its images are listed in order of time."""
    members = pd.DataFrame(taken.drop(columns="geometry")).dropna(subset="stereo_set")
    members["middle"] = members["start"] + (members["end"] - members["start"]) / 2
    members = members.sort_values("middle").assign(
        target=lambda rows: [ids[0] for ids in rows["targets"]],
        clock=lambda rows: rows["start"].dt.strftime("%H:%M:%S"),
        angle=lambda rows: rows["convergence_deg"].map("{:.1f}".format, na_action="ignore"),
    )
    sets = members.groupby("stereo_set")

    def joined(name: str, *, once_if_same: bool = False) -> list[str]:
        cells = members[name].to_numpy(dtype=object)
        listed = (cells[sets.indices[label]] for label in sets.size().index)
        shown = (own[:1] if once_if_same and len(set(own)) == 1 else own for own in listed)
        return [", ".join(cell for cell in own if isinstance(cell, str)) for own in shown]

    delivered = sets["delivered"].max().where(sets["delivered"].count() == sets.size())
    return table(
        column("Set", sets.size().index, "number"),
        column("Target", sets["target"].first()),
        column("Images", sets.size(), "number"),
        column("Satellites", joined("satellite", once_if_same=True)),
        column("First (UTC)", sets["start"].min(), "time"),
        column("Starts", joined("clock")),
        column("Convergence (°)", joined("angle")),
        *([column("All on the ground (UTC)", delivered, "time")] if delivered.notna().any() else []),
    )


def _terms(row: dict[Any, Any]) -> str | None:
    stated = {term: value for term, value in row.items() if not pd.isna(value) and value != NO_TERMS[term]}
    words = (
        _TERM_WORDS[term].format(_text(value))
        for term, value in stated.items()
        if "stereo" in stated or term not in _OF_STEREO
    )
    return ", ".join(words) or None


def _cells(values: pd.Series) -> list[str | None]:
    """As text, since a number of the user's may be a code, which must not be rounded."""
    known = values.notna().tolist()
    return [_brief(cell) if is_known else None for cell, is_known in zip(values.tolist(), known, strict=True)]


def _brief(value: Any) -> str:
    text = _text(value)
    return text if len(text) <= _MOST_LETTERS else text[: _MOST_LETTERS - 1] + "…"


def _text(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
