"""Alignment, the CCSDS chain and the command, on signals from real spacecraft."""

import re
import subprocess
import sys

import numpy as np
import pytest

from convolutional import Codec, ccsds, find_bursts, synchronize

from reference_data import FOLDER, code_of, entries, needs_reference

CAPTURES = entries("captures/captures.json", "captures")


def having(key):
    return [param for param in CAPTURES if param.values[0] is None or key in param.values[0]]


def load(capture):
    return np.fromfile(FOLDER / "captures" / capture["file"], np.int8)


def decode(*arguments):
    command = [sys.executable, "-m", "convolutional", "decode", *arguments, "--to", "unpacked"]
    result = subprocess.run(command, capture_output=True, check=True)
    return np.frombuffer(result.stdout, np.uint8), result.stderr.decode()


def unpack(hexadecimal):
    return np.unpackbits(np.frombuffer(bytes.fromhex(hexadecimal), np.uint8))


@pytest.mark.parametrize("capture", having("frames"))
def test_every_frame_lies_in_a_burst_of_its_offset(capture):
    code, values = code_of(capture), load(capture)
    bursts = find_bursts(code, values)
    for frame in capture["frames"]:
        first, last = frame["first_symbol"], frame["first_symbol"] + frame["n_symbols"]
        (burst,) = (burst for burst in bursts if burst.offset <= first and last <= burst.stop)
        assert (first - burst.offset) % 2 == 0
        alignment = synchronize(code, values[first - 101 : last])
        assert (alignment.offset, alignment.inverted, alignment.locked) == (1, None, True)


@pytest.mark.parametrize("capture", having("frames"))
def test_every_frame_is_recovered(capture):
    options = {"frame_bytes": capture["rs"]["length"] - 32, "basis": capture["rs"]["basis"]}
    found = ccsds.decode_frames(
        load(capture), code=code_of(capture), differential=capture["differential"], **options
    )
    data = {frame.position: frame.data for frame in found}
    assert None not in data.values()
    for frame in capture["frames"]:
        coded = ccsds.encode_frames([data[frame["first_symbol"]]], **options)
        assert np.array_equal(coded, Codec("ccsds").encode(unpack(frame["expected_hex"])))


@needs_reference
def test_the_defaults_read_ks_1q():
    frames = ccsds.decode_frames(load({"file": "ks_1q.i8"}))
    assert [frame.position for frame in frames if frame.data] == [58652, 98331, 220151]


@pytest.mark.parametrize("capture", having("frames"))
def test_the_command_follows_the_offset(capture):
    bits, _ = decode(str(code_of(capture)), FOLDER / "captures" / capture["file"])
    if capture["differential"]:
        bits = bits ^ np.roll(bits, 1)
    for frame in capture["frames"]:
        assert bytes(unpack(frame["expected_hex"])) in bytes(bits)


@pytest.mark.parametrize("capture", having("sync_bit_positions"))
def test_the_command_finds_voyagers_sync_words(capture):
    bits, _ = decode("nasa-dsn", FOLDER / "captures" / capture["file"])
    found = [match.start() for match in re.finditer(bytes(unpack(capture["sync"])), bytes(bits))]
    assert found == capture["sync_bit_positions"]
    # The recording opens with noise, which the estimate leaves out unless the offset is given.
    _, said = decode("nasa-dsn", FOLDER / "captures" / capture["file"], "--offset", "0")
    estimate = float(re.search(r"channel error rate (\S+)", said)[1])
    assert estimate == pytest.approx(capture["channel_error_rate_estimate"], abs=0.001)


@pytest.mark.parametrize("capture", having("expected_hex"))
def test_the_command_decodes_a_standards_frame(capture):
    bits, _ = decode("ao-40", FOLDER / "captures" / capture["file"])
    assert np.array_equal(bits, unpack(capture["expected_hex"]))
