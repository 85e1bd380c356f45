"""pricing-engine replay."""

from pathlib import Path
from typing import Annotated

import typer

from pricing_engine import __version__
from pricing_engine.audit.bundles import software_versions
from pricing_engine.audit.replay import replay
from pricing_engine.cli.messages import SOME_FAILED, refusing_bad_input


def replay_command(bundle: Annotated[Path, typer.Argument(help="The evidence bundle of a run.")]) -> None:
    """Value a bundle again. Exit status: 0 the same and unaltered, 1 a difference or an altered file, 2 unusable."""
    with refusing_bad_input():
        found = replay(bundle)
    manifest, here = found.manifest, software_versions(__version__)
    typer.echo(f"{bundle.name}: SHA-256 {found.sha256}")
    typer.echo(f"Trades valued again on {manifest.date}, in {manifest.currency}: {found.trade_count:,}")
    for name, theirs in manifest.versions.items():
        if here.get(name) != theirs:
            typer.echo(f"The run used {name} {theirs}, and this replay {here.get(name, 'none')}.")
    for line in (*found.altered, *found.differences):
        typer.echo(line)
    if found.altered or found.differences:
        typer.echo(f"Not reproduced. Altered files: {len(found.altered)}. Differences: {len(found.differences):,}.")
        raise typer.Exit(SOME_FAILED)
    typer.echo("Reproduced: every file matches its hash, and every figure agrees.")
