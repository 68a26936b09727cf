"""Prints each dependency of pyproject.toml pinned to its lowest version, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for dependency in project["dependencies"]:
    floor = re.match(r"([\w.-]+)>=([\w.]+)", dependency)
    if not floor:
        raise SystemExit(f"pyproject.toml: {dependency} has no lowest version. Write it as NAME>=VERSION.")
    print(f"{floor[1]}=={floor[2]}")
