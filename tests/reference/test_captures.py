"""Soft symbols received from real spacecraft."""

import numpy as np
import pytest

from convolutional import Codec, StreamDecoder, kernels

from reference_data import FOLDER, code_of, entries


def unpack(hexadecimal):
    return np.unpackbits(np.frombuffer(bytes.fromhex(hexadecimal), np.uint8))


@pytest.mark.parametrize("kernel", kernels())
@pytest.mark.parametrize("capture", entries("captures/captures.json", "captures"))
def test_capture(capture, kernel):
    code = code_of(capture)
    values = np.fromfile(
        FOLDER / "captures" / capture["file"], "i1" if ".i8" in capture["file"] else "<f4"
    )
    if "expected_hex" in capture:
        decoded = Codec(code, kernel=kernel).decode_soft(values)
        assert np.array_equal(decoded, unpack(capture["expected_hex"]))
    elif "frames" in capture:
        codec = Codec(code, termination="truncated", kernel=kernel)
        assert codec.kernel == kernel
        streams = [codec.decode_soft(values), codec.decode_soft(values[1:-1])]
        if capture["differential"]:
            streams = [stream ^ np.roll(stream, 1) for stream in streams]
        for frame in capture["frames"]:
            first, offset = divmod(frame["first_symbol"], 2)
            expected = unpack(frame["expected_hex"])
            assert np.array_equal(streams[offset][first : first + expected.size], expected)
    else:
        decoder = StreamDecoder(code, kernel=kernel)
        decoded = np.concatenate([decoder.feed(values), decoder.flush()])
        windows = np.lib.stride_tricks.sliding_window_view(decoded, 32)
        found = np.flatnonzero((windows == unpack(capture["sync"])).all(axis=1))
        assert found.tolist() == capture["sync_bit_positions"]
