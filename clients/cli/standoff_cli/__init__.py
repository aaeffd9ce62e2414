"""The `standoff` command. A command imports what is heavy only when it runs."""

from collections.abc import Callable
from typing import Annotated

import typer

import standoff
from standoff_cli import clearance, distance, scene, serve, srdf, store, view
from standoff_cli.errors import reporting_errors, reporting_warnings
from standoff_cli.groups import with_groups

_COMMANDS: list[Callable[..., None]] = [
    serve.serve,
    distance.distance,
    clearance.clearance,
    view.view,
    scene.scene,
    srdf.srdf,
    store.store,
]

app = typer.Typer(
    help="Collision distances for robotics, with bounds that prove every answer.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in _COMMANDS:
    # Left to itself, the list of commands cuts a summary off at the terminal's width.
    app.command(short_help=(command.__doc__ or "").partition("\n")[0])(with_groups(command))


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"standoff {standoff.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    with reporting_errors(), reporting_warnings():
        app(prog_name="standoff")
