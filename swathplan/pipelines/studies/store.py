"""Finished designs on disk: a file each, named by the content of its inputs and its search settings."""

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from swathplan.pipelines.plans.folder import text_writer
from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.inputs import digest
from swathplan.writing import write_file

FOLDER = "store"
FORMAT_VERSION = 1

DesignResult = dict[str, Any]  # `status`, and the metrics if that is "ok"


@cache
def release() -> str:
    return metadata.version("swathplan")


def design_key(portable: Mapping[str, Any], settings: Settings) -> str:
    """Prices, the goal and the requirement are no part of it, so changing them plans nothing again."""
    return digest([FORMAT_VERSION, release(), {**portable, "name": ""}, settings.solving])[:32]


class Store:
    """The records under a study's folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / FOLDER

    def load(self, key: str) -> DesignResult | None:
        """A record that is damaged, or of another format, counts as missing."""
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            stored = json.loads((self._folder / f"{key}.json").read_bytes())
            record = stored["record"]
            if stored["format_version"] == FORMAT_VERSION and stored["sha256"] == digest([key, record]):
                return dict(record)
        return None

    def save(self, key: str, record: DesignResult) -> None:
        """Whole or not at all, and with null for NaN, which JSON lacks."""
        record = {name: None if value != value else value for name, value in record.items()}
        stored = {"format_version": FORMAT_VERSION, "sha256": digest([key, record]), "record": record}
        write_file(self._folder / f"{key}.json", text_writer(lambda: json.dumps(stored, indent=1) + "\n"))
