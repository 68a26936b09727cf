import doctest
import re
from pathlib import Path

import pytest

from swathplan.pipelines.scenario import model

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_scenarios_example_runs():
    failed, attempted = doctest.testmod(model)
    assert (failed, attempted > 0) == (0, True)
