"""The `convolutional` command. Each subcommand has a module."""

import typer

from .._command import run
from .codes import codes
from .decode import decode
from .encode import encode

app = typer.Typer(
    help="Encode and decode files and pipes with a convolutional code.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
for command in (encode, decode, codes):
    app.command()(command)


def main() -> None:
    run(app)
