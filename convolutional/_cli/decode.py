"""`convolutional decode`."""

import enum
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from .. import ccsds
from .._code.hints import parse_argument
from .._files.formats import Format, message_format, once_packed, reading_of
from .._files.reading import open_recording
from .._receiving.hypotheses import Hypotheses
from .._receiving.receiver import Receiver
from .._support.arrays import LostSignWarning
from ..ccsds._receiver import DEFAULT_MARKER_ERRORS
from . import options
from .chunks import between
from .frames import Frames
from .layout import Layout
from .sink import open_output, output_format, write_bits
from .source import STANDARD_STREAM, open_source
from .stream import BitStream, Chain
from .verdict import NothingFoundError, Verdict


class ModulationChoice(enum.StrEnum):
    BPSK = "bpsk"
    QPSK = "qpsk"
    OQPSK = "oqpsk"


ModulationOption = Annotated[
    ModulationChoice,
    typer.Option(metavar="KIND", help="bpsk; or qpsk or oqpsk, with I and Q in any orientation."),
]
Offset = Annotated[
    int | None,
    typer.Option(
        min=0, metavar="VALUES", help="Skip this many values, and do not look for the alignment."
    ),
]
Levels = Annotated[
    int | None,
    typer.Option(
        min=2, metavar="N", help="The input holds levels from 0 (a sure 0) to N - 1 (a sure 1)."
    ),
]
Force = Annotated[
    bool, typer.Option("--force", help="Only warn if the input does not hold the code.")
]
Depth = Annotated[
    int | None,
    typer.Option(min=1, metavar="STEPS", help="Decide each bit after at least this many steps."),
]
Length = Annotated[
    int | None,
    options.frame_option(
        min=1,
        metavar="BITS",
        help="The length of the whole message, where `encode` had to fill it out.",
    ),
]
MarkerErrors = Annotated[
    int | None,
    options.chain_option(
        metavar="BITS", help=f"Wrong bits allowed in a marker; {DEFAULT_MARKER_ERRORS} by default."
    ),
]
AsJson = Annotated[
    bool, options.chain_option("--json", help="Write a line of JSON for each frame.")
]


def decode(
    context: typer.Context,
    code: options.CodeText,
    file: options.Input = STANDARD_STREAM,
    output: options.Output = STANDARD_STREAM,
    from_: options.From = None,
    to: options.To = None,
    invert: options.Invert = False,
    levels: Levels = None,
    modulation: ModulationOption = ModulationChoice.BPSK,
    differential: options.Differential = False,
    offset: Offset = None,
    depth: Depth = None,
    force: Force = False,
    quiet: options.Quiet = False,
    termination: options.Ending = None,
    frame_bits: options.FrameBits = None,
    length: Length = None,
    reed_solomon: options.UseChain = False,
    frame_bytes: options.FrameBytes = None,
    interleave: options.Interleave = None,
    basis: options.BasisOption = None,
    no_randomize: options.NoRandomize = False,
    long_randomizer: options.LongRandomizer = False,
    correctable: options.Correctable = None,
    marker: options.Marker = None,
    crc: options.Crc = False,
    marker_errors: MarkerErrors = None,
    json: AsJson = False,
) -> None:
    """Decode hard bits or soft values. A stream is aligned automatically.

    Exits with 1 if the input does not hold the code, and with 2 on bad input.
    """
    parsed = parse_argument(code)
    reading = reading_of(file, from_, levels, invert)
    to = output_format(output, to, message_format)
    link = options.chain_of(context)
    kind: Any = modulation.value
    if json:
        options.refuse_options(context, ("to", "length"), "does not go with --json")
    else:
        options.check_holds_bits(to, "--to")
    layout = Layout(parsed, termination, frame_bits, to, reading.format)
    tell = (lambda text: None) if quiet else options.note
    # Here hard bits are ±1 and silence is 0, and the verdict looks for values of one sign.
    warnings.simplefilter("ignore", LostSignWarning)
    # The chain's frames lie anywhere in one stream.
    tried = Layout(parsed, "continuous", 0, to, reading.format) if link else layout

    if from_ is None and levels is None and once_packed(file) and file.is_file():
        packed = reading._replace(format=Format.PACKED)
        with open_recording(file, packed) as probe:
            if Verdict(probe, tried, offset, kind).fits_only_packed(reading):
                options.note(
                    f"note: {file} fits the code only as packed bits, so it is read as that, "
                    f"not as {reading.format}"
                )
                reading = packed
                layout = Layout(parsed, termination, frame_bits, to, reading.format)

    aligning = offset is None and length is None
    decoder: Chain | BitStream | Frames
    if link:
        errors = DEFAULT_MARKER_ERRORS if marker_errors is None else marker_errors
        decoder = Chain(
            ccsds.Receiver(code=parsed, modulation=kind, marker_errors=errors, **link), layout, tell
        )
    elif layout.continuous:
        receiver = Receiver(
            parsed,
            modulation=kind,
            differential=differential,
            depth=depth,
            termination=layout.framing.termination,
            aligned=not aligning,
        )
        decoder = BitStream(receiver, layout, tell)
    else:
        options.refuse_options(context, ("differential",), "applies to a stream or the CCSDS chain")
        decoder = Frames(layout, depth)
    with open_source(file, reading, output, quiet=quiet) as source:
        source.check_label()
        verdict = Verdict(source, tried, offset, kind)
        with _failing(verdict), open_output(output) as sink:
            values = verdict.real_values(source.soft_values())
            if isinstance(decoder, Frames) or (isinstance(decoder, BitStream) and not aligning):
                values = verdict.test.watch(values)
            if isinstance(decoder, Chain) and json:
                for line in decoder.json_lines(values):
                    sink.write(line)
                    sink.flush()
            else:
                write_bits(sink, to, between(decoder.decode(values, length), 0, length))
            if offset and offset >= source.values:
                raise ValueError(f"--offset {offset} skips all {source.values} values")
            if not isinstance(decoder, Chain):
                # A stream at a given offset is decoded regardless.
                regardless = force or (layout.continuous and offset is not None)
                _judge(decoder, verdict, aligning=aligning, regardless=regardless)
    if isinstance(decoder, Chain) or (isinstance(decoder, BitStream) and aligning):
        tell(decoder.log.share())
    if isinstance(decoder, Chain):
        tell(decoder.summary())
        return
    tell(str(decoder.tally))
    if not (
        source.hard
        or invert
        or differential
        or Hypotheses(parsed, "bpsk", None, search=False).polarity_shows
    ):
        tell(
            "note: this code cannot show the polarity. Positive was read as 0; if it means 1, "
            "as in SatDump's .soft files, the bits are wrong without --invert"
        )


def _judge(
    decoder: BitStream | Frames, verdict: Verdict, *, aligning: bool, regardless: bool
) -> None:
    try:
        if isinstance(decoder, Frames) or not aligning:
            verdict.check_aligned(decoder.tally.signed)
        elif not decoder.locked:
            verdict.check_unlocked(decoder.tally.signed, decoder.tally.wrong)
        verdict.check_twin()
    except NothingFoundError as error:
        if not regardless:
            advice = "" if verdict.advice else " --force decodes it regardless."
            raise NothingFoundError(f"{error}{advice}") from None
        warnings.warn(f"{error}{verdict.advice}", stacklevel=1)


@contextmanager
def _failing(verdict: Verdict) -> Iterator[None]:
    """Give a failure its exit status, and add how the input should have been read."""
    try:
        yield
    except NothingFoundError as error:
        options.note(f"error: {error}{verdict.advice}")
        raise typer.Exit(1) from None
    except ValueError as error:
        raise ValueError(f"{error}{verdict.advice and '.'}{verdict.advice}") from None
