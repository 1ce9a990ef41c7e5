"""The `convolutional-analysis` command. Each subcommand has a module."""

import typer

from convolutional._command import run

from .ber import ber
from .diagram import diagram
from .search import search
from .vet import vet

app = typer.Typer(
    help="Judge convolutional codes, and find better ones.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
app.command()(vet)
app.command()(diagram)
app.command()(search)
app.command()(ber)


def main() -> None:
    run(app)
