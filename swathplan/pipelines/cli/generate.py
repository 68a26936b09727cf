"""`swathplan generate`: the papers' benchmark instances, seeded."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from swathplan.pipelines.cli.options import OutputFile, Seed
from swathplan.pipelines.cli.terminal import announce_compiling, running, say

app = typer.Typer(
    no_args_is_help=True, help="Make an instance of one of the papers' families.", rich_markup_mode=None
)

Tasks = Annotated[int, typer.Option(help="The number of requests.")]
RegionName = Annotated[Literal["area", "world"], typer.Option(help="Requests over China, or over the world.")]


@app.command()
def cordone(
    output: OutputFile,
    n: Annotated[
        int, typer.Option("--n", "-n", help="Swaths in each direction; the paper has 10 to 500.")
    ] = 100,
    reward_min: Annotated[int, typer.Option(help="Rewards run from this to 100: 1 or 51.")] = 1,
    cost_min: Annotated[int, typer.Option(help="Costs run from this to 100: 1 or 51.")] = 1,
    identical: Annotated[bool, typer.Option(help="Whether a shard's two segments cost the same.")] = False,
    alpha: Annotated[float, typer.Option(help="A swath's capacity as a share: 0.2, 0.3 or 0.4.")] = 0.3,
    seed: Seed = 0,
) -> None:
    """One instance of Cordone's grid of crossing swaths."""
    _write(output, lambda: _coverage().cordone(n, reward_min, cost_min, identical, alpha, seed))


@app.command()
def cordone_family(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to fill.")],
    n: Annotated[list[int] | None, typer.Option("--n", "-n", help="Only this size. Repeatable.")] = None,
    seed: Seed = 0,
) -> None:
    """All 336 instances of Cordone's family: 24 for each of 14 sizes."""
    for case in _coverage().cordone_cases(n or _coverage().CORDONE_SIZES):
        size, reward_min, cost_min, identical, alpha = case
        costs = "identical" if identical else "independent"
        name = f"cordone-{size}-r{reward_min}-c{cost_min}-{costs}-{alpha}.json"
        cordone(output / name, size, reward_min, cost_min, identical, alpha, seed)


@app.command()
def knight(
    output: OutputFile,
    shards: Annotated[int, typer.Option(help="About how many shards.")] = 1000,
    legs: Annotated[int, typer.Option(help="Swaths, each with a downlink after it.")] = 12,
    capacity: Annotated[float, typer.Option(help="All legs' capacity over the target's area.")] = 0.9,
    seed: Seed = 0,
) -> None:
    """A random instance in the style of Knight and Smith, where a segment covers many shards."""
    _write(output, lambda: _coverage().knight(shards, legs, capacity, seed))


@app.command()
def knight_example(output: OutputFile) -> None:
    """Knight and Smith's worked example: 44 by greedy, 56 at best."""
    _write(output, lambda: _coverage().knight_example())


@app.command()
def he(output: OutputFile, tasks: Tasks = 400, region: RegionName = "area", seed: Seed = 0) -> None:
    """He's single agile satellite, with image quality and limits per orbit."""
    _write(output, lambda: _schedule().he(tasks, region, seed))


@app.command()
def chen(
    output: OutputFile,
    tasks: Tasks = 500,
    satellites: Annotated[int, typer.Option(help="The paper has 2 to 6.")] = 2,
    region: RegionName = "area",
    seed: Seed = 0,
) -> None:
    """Chen's agile satellites, which plan imaging and downloads together."""
    _write(output, lambda: _schedule().chen(tasks, satellites, region, seed))


@app.command()
def sar(
    output: OutputFile,
    case: Annotated[int, typer.Option(help="The row of the paper's Table 1, from 1 to 5.")] = 1,
    scale: Annotated[float, typer.Option(help="Multiplies the number of images.")] = 1.0,
    seed: Seed = 0,
) -> None:
    """Bianchessi and Righini's four radar satellites for a day."""
    _write(output, lambda: _schedule().sar(case, seed, scale))


def _coverage() -> Any:
    from swathplan.planning.coverage import families

    return families


def _schedule() -> Any:
    from swathplan.pipelines.build.schedule import families

    announce_compiling()
    return families


def _write(output: Path, make: Callable[[], Any]) -> None:
    with running():
        from swathplan.pipelines.build.instance_files import write_instance

        size = write_instance(output, make())
    say(f"Wrote {size} to {output}.")
