"""The `standoff` command. A command imports what is heavy only when it runs."""

import typer

from standoff_cli import clearance, distance, serve, view
from standoff_cli.errors import reporting_errors

app = typer.Typer(
    help="Collision distances for robotics, with bounds that prove every answer.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(serve.serve)
app.command()(distance.distance)
app.command()(clearance.clearance)
app.command()(view.view)


def main() -> None:
    with reporting_errors():
        app(prog_name="standoff")
