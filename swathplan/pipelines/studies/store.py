"""Finished designs on disk: a file each, named by the content of its inputs and its search settings."""

import json
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum, auto
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.inputs import digest
from swathplan.writing import writing

FOLDER = "store"
FORMAT_VERSION = 1

DesignResult = dict[str, Any]  # `status`, and the metrics if that is "ok"


@cache
def release() -> str:
    return metadata.version("swathplan")


def design_key(portable: Mapping[str, Any]) -> str:
    """Of a design's scenario and the content of its files."""
    return digest([FORMAT_VERSION, release(), {**portable, "name": ""}])[:32]


class Stage(Enum):
    """How much was found out of a design. Each has a record of its own."""

    FIRST_WAITS = auto()  # It was ruled out by a wait early in the horizon.
    GEOMETRY = auto()
    DECISION = auto()  # It was bounded or planned only until the requirement was decided.
    PLAN = auto()


def stage_digests(settings: Settings) -> dict[Stage, str]:
    """What each stage's record depends on. A whole plan serves any prices, goal and requirement."""
    requirement = settings.model_dump(include={"requirement"})
    parts = {
        Stage.FIRST_WAITS: settings.most_wait_s,
        Stage.GEOMETRY: settings.asks_reach,
        Stage.DECISION: [settings.solving, requirement, settings.prices_data],
        Stage.PLAN: settings.solving,
    }
    return {stage: digest([stage.name, part])[:12] for stage, part in parts.items()}


class Store:
    """The records under a study's folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / FOLDER

    def is_empty(self) -> bool:
        return not any(self._folder.glob("*.json"))

    def load(self, key: str) -> DesignResult | None:
        """A record that is damaged, or of another format, counts as missing."""
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            stored = json.loads((self._folder / f"{key}.json").read_bytes())
            record = stored["record"]
            if stored["format_version"] == FORMAT_VERSION and stored["sha256"] == digest([key, record]):
                return dict(record)
        return None

    def save(self, key: str, record: DesignResult) -> None:
        """With null for NaN, which JSON lacks. Its checksum tells if a crash left it cut short."""
        record = {name: None if value != value else value for name, value in record.items()}
        stored = {"format_version": FORMAT_VERSION, "sha256": digest([key, record]), "record": record}
        with writing(path := self._folder / f"{key}.json"):
            self._folder.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)  # A link is not followed.
            path.write_text(json.dumps(stored, indent=1) + "\n", encoding="ascii")
