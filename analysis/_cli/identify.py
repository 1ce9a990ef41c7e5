"""`convolutional-analysis identify`"""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from convolutional._support.arrays import LostSignWarning
from convolutional._support.command import progress_bar

from .._identify.identify import identify_file
from . import output


def identify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Soft values or hard bits.")],
    from_: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="FORMAT",
            help="As for `convolutional decode`. By default from the suffix, else all are tried.",
        ),
    ] = None,
    levels: Annotated[
        int | None,
        typer.Option(
            min=2, metavar="N", help="The file holds levels from 0 (a sure 0) to N - 1 (a sure 1)."
        ),
    ] = None,
    modulation: Annotated[
        str | None, typer.Option(metavar="KIND", help="bpsk, qpsk or oqpsk. By default, try all.")
    ] = None,
    max_constraint_length: Annotated[
        int, typer.Option(metavar="K", help="The longest code to look for, up to 12.")
    ] = 9,
    as_json: Annotated[bool, typer.Option("--json", help="Write a list as JSON.")] = False,
) -> None:
    """Find the code and the CCSDS framing of a recording, and print the command that decodes it.

    Exits with 1 if it finds no code, and with 2 on bad input.
    """
    if str(file) == "-":
        raise ValueError("identify needs a file, not a pipe; save a part of the stream first")
    # Its cure is for Python. The reader and the last message name the command's.
    warnings.simplefilter("ignore", LostSignWarning)
    with progress_bar() as bar:
        bar.add_task("Searching", total=None)
        found = identify_file(
            file,
            format=from_,
            levels=levels,
            max_constraint_length=max_constraint_length,
            modulation=modulation,
        )
    commands = [(each, each.command(file, levels=levels)) for each in found]
    if as_json:
        output.write_objects(each.to_dict() | {"command": command} for each, command in commands)
    elif found:
        output.say("\n\n".join(f"{each}\n\n{command}" for each, command in commands))
    if not found:
        print(
            f"No code was found in {file}. Its values may be noise, uncoded, too few or "
            "too weak, or need another --from or --levels.\nOut of reach are codes longer than "
            f"K={max_constraint_length}, rates other than 1/2, 1/3, 1/4 and the punctured "
            "standards, and values that were interleaved or scrambled after coding.",
            file=sys.stderr,
        )
        raise typer.Exit(1)
