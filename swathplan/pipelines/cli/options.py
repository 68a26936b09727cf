"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from swathplan.errors import InputError
from swathplan.pipelines.cli.terminal import announce_compiling

if TYPE_CHECKING:
    from swathplan.pipelines.scenario.mission import Mission

ScenarioPath = Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario's TOML file.")]
OutputFolder = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")
]
OutputFile = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")]
SolverName = Annotated[str, typer.Option("--solver", metavar="NAME", help="A method from docs/methods.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit",
        metavar="SECONDS",
        help="For search and bound together. By default 2 to 20, by size; the default solver goes on, up to "
        "60, while its gap is over 1% and still closing.",
    ),
]
Gap = Annotated[
    float | None,
    typer.Option(
        "--gap", metavar="FRACTION", help="Stop as soon as the proven gap is this small, such as 0.01."
    ),
]
Iterations = Annotated[
    int | None, typer.Option("--iterations", metavar="N", help="With the same seed, gives the same plan.")
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Seeds the random choices.")]
Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help="Also export as gpkg, parquet, kml, czml, csv or all. Repeatable, or list them with commas.",
    ),
]
SolverOptions = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="NAME=VALUE", help="A parameter of the solver. Repeatable."),
]


def parse_options(pairs: list[str] | None) -> dict[str, str]:
    for pair in pairs or []:
        if "=" not in pair:
            raise InputError(f"--option {pair}: write it as NAME=VALUE.")
    return dict(pair.split("=", 1) for pair in pairs or [])


def refuse_to_replace(output: Path, *inputs: Path) -> None:
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output}: this is one of the inputs. Choose another file with -o.")


def read_mission(path: Path, output: Path) -> "Mission":
    """Resolve a scenario for a command that writes one file, which may be none of its inputs."""
    from swathplan.pipelines.scenario.load import load_scenario
    from swathplan.pipelines.scenario.resolve import resolve

    announce_compiling()
    scenario = load_scenario(path)
    mission = resolve(scenario)
    refuse_to_replace(output, path, *(scenario.locate(name) for name in mission.input_hashes))
    return mission
