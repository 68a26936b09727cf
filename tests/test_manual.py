import doctest
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import pytest
from pydantic import BaseModel

from swathplan.pipelines.scenario import model
from swathplan.pipelines.scenario.satellites import Satellites

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_headings(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    lost = [link for link in links if link[1] not in anchors(page.parent / (link[0] or page.name))]
    assert lost == []


@pytest.mark.parametrize(
    ("block", "sections"),
    [
        (model.Scenario, ["The whole plan"]),
        (Satellites, ["`[[satellites]]`"]),
        (model.Targets, ["`[[targets]]`", "Reading a file"]),
        (model.Stations, ["`[[stations]]`", "Reading a file"]),
        (model.Clouds, ["`[clouds]`"]),
    ],
    ids=["scenario", "satellites", "targets", "stations", "clouds"],
)
def test_the_scenario_page_has_each_key_once(block, sections):
    rows = [row for section in sections for row in key_rows(section)]
    listed = [key for keys, _, _ in rows for key in re.findall(r"`([\w.]+)`", keys)]
    assert sorted(listed) == sorted(keys_of(block))
    assert [keys for keys, default, meaning in rows if not (default and meaning)] == []


def test_the_scenarios_example_runs():
    failed, attempted = doctest.testmod(model)
    assert (failed, attempted > 0) == (0, True)


def anchors(page: Path) -> set[str]:
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def key_rows(section: str) -> list[list[str]]:
    """The cells of each table row that describes keys, in one section of the scenario page."""
    page = (ROOT / "docs" / "scenario.md").read_text(encoding="utf-8")
    lines = page.split(f"\n## {section}\n")[1].split("\n## ")[0].splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith("| `")]


def keys_of(block: type[BaseModel]) -> Iterator[str]:
    """With those of its tables as dotted keys. The kinds of block have sections of their own."""
    for key, field in block.model_fields.items():
        yield key
        for table in models_in(field.annotation):
            if table not in (Satellites, model.Targets, model.Stations, model.Clouds):
                yield from (f"{key}.{inner}" for inner in keys_of(table))


def models_in(annotation: Any) -> list[type[BaseModel]]:
    if arguments := get_args(annotation):
        return [table for argument in arguments for table in models_in(argument)]
    return [annotation] if isinstance(annotation, type) and issubclass(annotation, BaseModel) else []
