"""identify is given values alone, and held against what made them."""

import functools
import json
import pickle
import shlex

import numpy as np
import pytest

import analysis
from convolutional import Code, Codec, LimitError, ccsds, standards
from convolutional._cli import app

from oracle import ORIENTATIONS

# Shorter windows keep these tests quick.
identify = functools.partial(analysis.identify, max_constraint_length=7)


def noisy(coded, sigma=0.5, seed=0):
    return np.random.default_rng(seed).normal(1.0 - 2.0 * coded, sigma).astype(np.float32)


def stream(code, steps=3000, seed=0):
    message = np.random.default_rng(seed).integers(0, 2, steps)
    return Codec(code, termination="truncated").encode(message)


def telemetry(count, size, used=None):
    """Frames of small numbers, with zeros after the first `used`."""
    frames = np.random.default_rng(size).integers(0, 40, (count, size), np.uint8)
    frames[:, used or size :] = 0
    return [frame.tobytes() for frame in frames]


def as_int8(coded):
    return np.rint(35 * noisy(coded, 6 / 35)).astype(np.int8)


def data_of(values, found):
    return [frame.data for frame in ccsds.decode_frames(values, **found.options)]


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        ("15 13", 0),
        ("435 657 invert=0,1", 1),
        ("53 75 47 invert=0,0,1", 1),
        ("25 27 33 37 invert=0,1,0,0", 3),
        ("13 13 15 17", 2),
        ("K=6 40 73", 0),
    ],
)
def test_a_code_is_recovered_with_its_offset_and_inversions(text, skipped):
    code = Code.parse(text)
    (found,) = analysis.identify(noisy(stream(code))[skipped:])
    assert (found.code, found.offset, found.options) == (code, -skipped % code.n, None)
    # The normal distribution has 2.3% beyond two deviations.
    assert found.channel_error_rate == pytest.approx(0.023, abs=0.006)
    # The capacity is 0.913. An output that repeats another is no evidence for the code.
    outputs = len(set(code.generators[0]))
    assert 0.8 < found.evidence / (3000 * (0.913 * outputs - 1)) < 1.1


def test_heavy_generators_at_rate_one_quarter_and_5_db():
    code = Code.parse("767 575 733 557")
    (found,) = analysis.identify(noisy(stream(code, 50_000), (0.5 * 10**0.5) ** -0.5))
    assert found.code == code


@pytest.mark.parametrize(("sent", "smallest"), [("27 35", "15 13"), ("K=6 15 13", "15 13")])
def test_the_encoder_is_the_smallest(sent, smallest):
    assert identify(noisy(stream(sent)))[0].code == Code.parse(smallest)


def test_an_order_that_hides_repeated_outputs_is_not_preferred():
    (found,) = analysis.identify(noisy(stream("4 7 16 2", 20_000), 0.8))
    assert (found.code.memory, found.modulation) == (2, "bpsk")


def test_a_recursive_code_comes_back_as_its_feed_forward_twin():
    assert identify(noisy(stream("13 15 feedback=13")))[0].code == Code.parse("13 15")


@pytest.mark.parametrize("name", ["nasa", "ccsds", "nasa-dsn", "lte", "dab", "gsm"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_standard_is_named_in_either_polarity(name, sign):
    (found,) = identify(sign * noisy(stream(name, 1500)))
    assert found.code.name == name
    assert any("polarity" in note for note in found.notes)


@pytest.mark.parametrize("name", ["ccsds-2/3", "ccsds-7/8", "802.11-3/4", "m17-stream"])
def test_a_punctured_standard_is_found_with_its_phase(name):
    code = standards()[name].code
    (found,) = identify(noisy(stream(code, 8400), 0.3)[2:])
    assert (found.code.name, found.offset) == (name, code.period / code.rate - 2)


@pytest.mark.parametrize("turn", ORIENTATIONS[1::2])
def test_qpsk_in_any_orientation(turn):
    symbols = turn(noisy(stream("nasa", 2000)).view(np.complex64))
    (found,) = identify(symbols)
    assert (found.code.name, found.modulation) == ("nasa", "qpsk")
    assert any("cannot be told from nasa-dsn, ccsds" in note for note in found.notes)


def test_an_unknown_code_of_three_outputs_on_turned_qpsk():
    (found,) = identify(1j * noisy(stream("53 75 47")).view(np.complex64))
    assert (found.code.generators, found.modulation) == (((0o53, 0o75, 0o47),), "qpsk")


def test_complex_bpsk():
    (found,) = identify(noisy(stream("15 13")) + 1j * noisy(np.full(6000, 0.5), seed=1))
    assert (found.code, found.modulation) == (Code.parse("15 13"), "bpsk")


def test_a_slip_of_the_carrier_shows_that_real_values_are_qpsk():
    frames = telemetry(6, 223)
    symbols = noisy(ccsds.encode_frames(frames, code="nasa")).view(np.complex64)
    symbols[4 * 2072 :] *= 1j
    (found,) = identify(symbols.view(np.float32))
    assert found.modulation == "qpsk"
    assert data_of(symbols.view(np.float32), found) == frames


def test_bursts_at_different_offsets_in_noise():
    values = noisy(np.full(40_000, 0.5))
    for start in (3000, 14_001, 30_002):
        values[start : start + 4500] += 1.0 - 2.0 * stream("53 75 47", 1500, start)
    (found,) = identify(values)
    assert found.code == Code.parse("53 75 47")
    assert found.locked_share == pytest.approx(13_500 / 40_000, abs=0.04)


def test_two_codes_are_both_listed_best_first():
    found = identify(noisy(np.append(stream("15 13", 2000), stream("53 75 47", 4000))))
    assert [each.code for each in found] == [Code.parse("53 75 47"), Code.parse("15 13")]


def test_idle_data_and_erasures_do_not_mislead():
    message = np.random.default_rng(0).integers(0, 2, 12_000)
    message[:4000], message[7000:] = 0, np.resize([0, 1, 1, 1, 1, 1, 1, 0], 5000)
    values = noisy(Codec("117 155").encode(message))
    values[::37] = values[2000:5000] = 0
    assert [found.code for found in identify(values)] == [Code.parse("117 155")]


def test_a_long_recording_is_searched_in_stretches():
    values = np.zeros(1_400_000, np.int8)
    values[800_001:806_001] = 20 * noisy(stream("15 13"))
    (found,) = identify(values)
    assert (found.code, found.offset) == (Code.parse("15 13"), 1)
    assert 800_001 in found.examined
    assert found.examined.start > 0


def test_the_constraint_length_is_a_limit():
    values = noisy(stream("1167 1545", 4000), 0.4)
    assert identify(values, modulation="bpsk") == []
    assert identify(values, max_constraint_length=10)[0].code == Code.parse("1167 1545")
    assert identify(noisy(stream("ccsds")), max_constraint_length=6, modulation="bpsk") == []


def test_a_code_out_of_reach_is_not_taken_for_one_that_fits_in_part():
    values = noisy(stream("K=12 5540 7440 6240 4321"), 0.3)  # three are those of DAB
    assert analysis.identify(values, modulation="bpsk") == []


def test_a_test_sequence_is_doubted_and_text_is_not():
    register = [1] * 15
    while len(register) < 4000:
        register.append(register[-15] ^ register[-14])
    (found,) = analysis.identify(noisy(Codec("171 133").encode(register), 0.4), modulation="bpsk")
    assert (found.code.name, "shift register" in " ".join(found.notes)) == ("nasa", True)
    text = np.unpackbits(np.frombuffer(ccsds.decode_frames.__doc__.encode()[:800], np.uint8))
    (found,) = identify(noisy(Codec("117 155").encode(text), 0.4), modulation="bpsk")
    assert found.code == Code.parse("117 155")
    assert "shift register" not in " ".join(found.notes)


def uncoded(frames):
    return noisy(ccsds.encode_frames(frames, code="1"), 0.3)


NO_CODE = {
    "empty": lambda: np.empty(0),
    "few": lambda: np.array([1.0, -2.0, 3.0]),
    "silence": lambda: np.zeros(9000),
    "noise": lambda: noisy(np.full(9000, 0.5)),
    "filtered noise": lambda: np.convolve(noisy(np.full(12_000, 0.5), seed=18), np.ones(3)),
    "carrier": lambda: noisy(np.zeros(9000)),
    "tone": lambda: np.sin(0.71 * np.arange(9000)) + noisy(np.full(9000, 0.5), 0.2),
    "repeated bits": lambda: noisy(stream("1", 4500).repeat(2), 0.3),
    "biased bits": lambda: noisy(np.random.default_rng(0).random(9000) < 0.15, 0.2),
    "text": lambda: noisy(np.unpackbits(np.frombuffer(np.__doc__.encode()[:1500], np.uint8)), 0.1),
    "bytes as bits": lambda: 1.0 - 2.0 * np.unpackbits(as_int8(stream("1", 8000)).view(np.uint8)),
    "coded bytes as bits": lambda: 1.0 - 2.0 * np.unpackbits(as_int8(stream("ccsds")).view("u1")),
    "idle frames": lambda: uncoded(telemetry(6, 223, used=12)),
}


@pytest.mark.parametrize("kind", NO_CODE)
def test_nothing_is_guessed(kind):
    assert identify(NO_CODE[kind](), modulation=None if "noise" in kind else "bpsk") == []


LINKS = [
    {"frame_bytes": 223},
    {"frame_bytes": 223, "randomize": False, "basis": "conventional"},
    {"frame_bytes": 300, "interleave": 3, "differential": True, "code": "ccsds-3/4"},
    {"frame_bytes": 478, "interleave": 2, "correctable": 8, "randomize": "long", "crc": True},
    {"frame_bytes": 90, "correctable": 0, "crc": True, "code": "lte"},
    {"frame_bytes": 90, "correctable": 0, "randomize": False},
]


@pytest.mark.parametrize("link", LINKS)
def test_the_printed_command_yields_the_frames(link, tmp_path):
    crc = link.get("crc", False)
    frames = telemetry(4, link["frame_bytes"] - 2 * crc)
    values = -noisy(np.append(stream("1", 301), ccsds.encode_frames(frames, **link)), 0.4)
    (found,) = identify(values)
    assert {key: found.options[key] for key in link} == link | (
        {"code": Code.parse(link["code"])} if "code" in link else {}
    )
    assert found.frames == 4
    values.tofile(path := tmp_path / "a pass.f32")
    app([*shlex.split(found.command(path))[1:], "-o", f"{path}.bin"], standalone_mode=False)
    sent, size = (tmp_path / "a pass.f32.bin").read_bytes(), len(frames[0])
    assert [sent[i : i + size] for i in range(0, len(sent), link["frame_bytes"])] == frames


MARKED = [
    {"marker": "352ef853", "frame_bytes": 223},
    {"marker": "faf320", "frame_bytes": 100, "basis": "conventional", "differential": True},
    {"marker": "eb90", "frame_bytes": 60, "correctable": 0, "crc": True, "randomize": False},
    {"marker": "034776c7272895b0", "frame_bytes": 240, "interleave": 2, "correctable": 8},
]


@pytest.mark.parametrize("gap", [0, 300])
@pytest.mark.parametrize("link", MARKED)
def test_an_unknown_marker_is_found_and_proved(link, gap, tmp_path):
    link = link | {"marker": bytes.fromhex(link["marker"])}
    frames, rng = telemetry(10, link["frame_bytes"] - 2 * ("crc" in link)), np.random.default_rng(1)
    line = np.split(
        ccsds.encode_frames(frames, **link | {"code": "1", "differential": False}), len(frames)
    )
    gaps = [rng.integers(0, 2, rng.integers(gap + 1)) for _ in frames]
    bits = np.concatenate([part for pair in zip(gaps, line, strict=True) for part in pair])
    bits = np.cumsum(bits) % 2 if "differential" in link else bits
    values = -noisy(Codec("ccsds").encode(bits), 0.4)
    (found,) = identify(values)
    assert {key: found.options[key] for key in link} == link
    assert (
        json.loads(json.dumps(found.to_dict()))["options"]["marker"] == link["marker"].hex().upper()
    )
    values.tofile(path := tmp_path / "pass.f32")
    app([*shlex.split(found.command(path))[1:], "-o", f"{path}.bin"], standalone_mode=False)
    assert all(frame in (tmp_path / "pass.f32.bin").read_bytes() for frame in frames)


def test_a_marker_that_no_check_proves_is_reported_with_its_period():
    marker = bytes.fromhex("352ef853")
    coded = ccsds.encode_frames(telemetry(12, 96), correctable=0, marker=marker, randomize=False)
    (found,) = identify(noisy(coded))
    assert (found.options, found.word, found.period) == (None, marker, 800)
    assert "352EF853" in str(found)


@pytest.mark.parametrize("randomize", [False, True])
def test_a_beacon_that_repeats_one_frame(randomize):
    frames = [np.random.default_rng(0).bytes(114)] * 8
    values = noisy(ccsds.encode_frames(frames, marker=b"\x35\x2e\xf8\x53", randomize=randomize))
    assert data_of(values, identify(values)[0]) == frames


@pytest.mark.parametrize(("size", "fill"), [(255, 0), (255, 0x55), (600, 0xFF)])
def test_randomised_fill_is_not_taken_for_reed_solomon(size, fill):
    frames = [b"abc".ljust(size, bytes([fill]))] * 10
    values = noisy(ccsds.encode_frames(frames, marker=b"\x35\x2e\xf8\x53", correctable=0), 0.4)
    assert [found.options for found in identify(values, modulation="bpsk")] in ([], [None])


def test_a_marker_of_three_bytes_in_six_frames():
    frames = [np.random.default_rng(seed).bytes(114) for seed in range(6)]
    values = noisy(ccsds.encode_frames(frames, marker=b"\xfa\xf3\x20"), 0.4)
    assert data_of(values, identify(values)[0]) == frames


def test_a_weak_signal_of_mostly_zeros_is_not_taken_for_qpsk():
    rng = np.random.default_rng(0)
    sparse = rng.integers(0, 256, (4, 892), np.uint8) * (rng.random((4, 892)) < 0.05)
    values = noisy(
        ccsds.encode_frames(list(map(bytes, sparse)), interleave=4, randomize=False), 0.8
    )
    (found,) = analysis.identify(values)
    assert (found.code.name, found.modulation) == ("ccsds", "bpsk")


def test_an_inversion_that_the_code_cannot_show():
    code, frames = Code.parse("171 133 invert=0,1 puncture=101,110"), telemetry(4, 223)
    values = noisy(ccsds.encode_frames(frames, code=code), 0.35)
    (found,) = identify(values)
    assert (found.code, found.code.name, data_of(values, found)) == (code, None, frames)
    assert "settles the inversions" not in str(found)
    (found,) = identify(noisy(stream(code), 0.35))
    assert any(f"settles the inversions: {code} sends" in note for note in found.notes)


@pytest.mark.parametrize("degrees", [90, 60, -80])
def test_complex_bpsk_on_any_axis(degrees, tmp_path):
    frames = telemetry(3, 223)
    sent = np.append(np.zeros(9000), 1.0 - 2.0 * ccsds.encode_frames(frames))
    noise = np.random.default_rng(0).normal(0, 0.6, 2 * sent.size).view(complex)
    symbols = (sent * np.exp(1j * np.radians(degrees)) + noise).astype(np.complex64)
    (found,) = identify(symbols)
    assert (found.code.name, found.modulation, data_of(symbols, found)) == ("ccsds", "bpsk", frames)
    assert abs(np.sin(found.angle - np.radians(degrees))) < 0.05
    symbols.tofile(path := tmp_path / "pass.cf32")
    app([*shlex.split(found.command(path))[1:], "-o", f"{path}.bin"], standalone_mode=False)
    assert (tmp_path / "pass.cf32.bin").read_bytes() == b"".join(frames)


def test_a_name_leads_only_if_its_framing_fits():
    for values in stream("133 171"), ccsds.encode_frames(telemetry(3, 60), code="133 171"):
        (found,) = identify(noisy(values))
        assert str(found).startswith("Code       K=7 (133, 171), rate 1/2\nUsed by    802.11")
        assert "802.11" not in found.command("pass.f32")
    assert found.code.name is None
    (found,) = identify(noisy(ccsds.encode_frames(telemetry(3, 60))))
    assert str(found).startswith("Code       ccsds: ")


def test_one_shortened_frame_with_errors_in_it():
    (frame,) = telemetry(1, 151)
    values = noisy(np.concatenate([stream("1", 2000), ccsds.encode_frames([frame])] * 2)[:7000])
    for start in range(2300, 4800, 800):
        values[start : start + 16] *= -1
    (found,) = identify(values)
    (decoded,) = ccsds.decode_frames(values, **found.options)
    assert decoded.data == frame
    assert decoded.corrected > 2


def test_a_last_frame_that_is_cut_short_does_not_set_the_length():
    values = noisy(ccsds.encode_frames(telemetry(3, 223)))[:-10]
    assert identify(values)[0].options["frame_bytes"] == 223


@pytest.mark.parametrize("code", ["ccsds", "ccsds-3/4"])
def test_frames_that_are_nearly_all_fill(code):
    frames = telemetry(3, 892, used=8)
    values = noisy(ccsds.encode_frames(frames, code=code, interleave=4), 0.4)
    (found,) = identify(values)
    assert (found.code.name, data_of(values, found)) == (code, frames)


def test_the_marker_settles_a_turn_that_rate_five_sixths_cannot_show():
    frames = telemetry(5, 223)
    symbols = noisy(ccsds.encode_frames(frames, code="ccsds-5/6"), 0.3).view(np.complex64).conj()
    (found,) = identify(symbols, modulation="qpsk")
    assert data_of(symbols, found) == frames


def test_a_result_survives_pickle_and_json():
    (found,) = identify(noisy(ccsds.encode_frames(telemetry(2, 60))))
    assert pickle.loads(pickle.dumps(found)) == found
    assert Code.parse(json.loads(json.dumps(found.to_dict()))["options"]["code"]) == found.code


@pytest.mark.parametrize(
    ("values", "options", "error", "words"),
    [
        (np.ones((2, 9)), {}, ValueError, "one stream"),
        ([1.0, np.nan], {}, ValueError, "must be a number"),
        (np.ones(9, np.uint8), {}, TypeError, "needs a sign"),
        ("pass.f32", {}, TypeError, "values"),
        ([-1.0], {"max_constraint_length": 13}, LimitError, "limited to 12"),
        ([-1.0], {"max_constraint_length": 1}, ValueError, "at least 2"),
        ([-1.0], {"modulation": "8psk"}, ValueError, "one of"),
    ],
)
def test_bad_input(values, options, error, words):
    with pytest.raises(error, match=words):
        identify(values, **options)


def sparse(count, size, share, seed):
    """Frames of zeros, but for a counter and a share of random bytes."""
    rng = np.random.default_rng(seed)
    frames = rng.integers(0, 256, (count, size), np.uint8) * (rng.random((count, size)) < share)
    frames[:, 1] = np.arange(count)
    return [frame.tobytes() for frame in frames]


@pytest.mark.parametrize("code", ["117 155", "53 75 47", "nasa", "ccsds-3/4"])
@pytest.mark.parametrize("share", [0, 0.02, 0.05])
def test_the_randomisers_sequence_is_not_taken_for_the_code(code, share):
    frames = sparse(6, 114, share, 1)
    values = np.pad(noisy(ccsds.encode_frames(frames, code=code), 0.3), 2000)
    found = analysis.identify(values)[0]
    # The inversions may differ by a change of polarity, which the decoder finds by itself.
    assert (found.code.generators, found.modulation) == (Code.parse(code).generators, "bpsk")
    assert data_of(values, found) == frames


def test_frames_prove_a_standard_for_which_there_is_little_evidence():
    frames = [bytes(22)] * 6
    link = {"correctable": 0, "crc": True, "frame_bytes": 24, "randomize": "long"}
    values = np.pad(noisy(ccsds.encode_frames(frames, **link), 0.1), 3650)
    (found,) = identify(values)
    assert (found.code.name, found.modulation, found.frames) == ("ccsds", "bpsk", 6)
    assert found.evidence < 100
    assert {key: found.options[key] for key in link} == link


@pytest.mark.parametrize("first", [b"\0\0", b"\7\7"])
def test_zeros_after_an_unknown_marker_are_noted(first):
    frames = [first + frame for frame in telemetry(10, 60)]
    coded = ccsds.encode_frames(frames, marker=b"\x35\x2e\xf8\x53", randomize=False)
    (found,) = identify(noisy(coded, 0.3))
    assert ("may be shifted" in " ".join(found.notes)) == (first == b"\0\0")
