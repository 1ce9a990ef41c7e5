"""Lost values, gained ones and slips of the carrier give no false frame."""

import numpy as np
import pytest

from convolutional import ccsds

from slips import make_trial


def data_of(values, **options):
    return [frame.data for frame in ccsds.decode_frames(values, **options) if frame.data]


@pytest.mark.parametrize("first", range(0, 300, 20))
def test_a_sweep_of_breaks(first):
    for trial in map(make_trial, range(first, first + 20)):
        found = data_of(trial.values, **trial.options)
        assert set(found) <= set(trial.frames), trial[3:]
        # A break can reach into one neighbour, but the frames before it are not touched.
        assert found[: max(trial.broken - 1, 0)] == trial.frames[: max(trial.broken - 1, 0)]
        assert found


@pytest.mark.parametrize("seed", [1166, 5509])
def test_a_shifted_frame_gains_nothing_from_the_zeros_of_the_next(seed):
    trial = make_trial(seed)
    assert data_of(trial.values, **trial.options)[-2:] == trial.frames[1:]
    assert set(data_of(trial.values, **trial.options)) <= set(trial.frames)


@pytest.mark.parametrize("place", [0, 1, 9, 16, 50, 200])
@pytest.mark.parametrize("index", [0, 3, 7])
def test_a_shortened_frame_that_begins_with_zero_is_not_shifted(place, index):
    rng, options = np.random.default_rng(place), {"frame_bytes": 114, "randomize": False}
    frames = [b"\0" + rng.bytes(113) for _ in range(8)]
    values = 1.0 - 2.0 * ccsds.encode_frames(frames, **options)
    values = np.delete(values, 16 * (150 * index + 4) + place + np.arange(16))
    # After the last frame no marker shows where it ended.
    assert data_of(values, **options) in (frames, frames[:index] * (index == 7))


@pytest.mark.parametrize("place", [3, 40, 130])
def test_a_randomised_frame_of_222_bytes_is_not_shifted(place):
    """Of the 256 first bytes, one makes the shifted block a codeword."""
    rng = np.random.default_rng(place)
    frames = [bytes([first]) + rng.bytes(221) for first in range(256)]
    values = (1 - 2 * ccsds.encode_frames(frames).view(np.int8)).reshape(256, -1)
    found = data_of(np.delete(values, 64 + place + np.arange(16), axis=1).ravel(), frame_bytes=222)
    assert set(found) <= set(frames)
    assert len(found) > 200


@pytest.mark.parametrize("lost", [2, 6, 16])
def test_zeros_under_the_randomiser_are_not_shifted_by_bits(lost):
    values = 1.0 - 2.0 * ccsds.encode_frames([bytes(223)] * 3)
    assert data_of(np.delete(values, 4144 + 90 + np.arange(lost))) == [bytes(223)] * 3


@pytest.mark.parametrize("fault", ["silence", "loss"])
def test_a_frame_that_loses_its_parity_is_not_taken_for_zeros(fault):
    frames = [bytes([number]) + bytes(222) for number in (1, 2, 3)]
    values = 1.0 - 2.0 * ccsds.encode_frames(frames, randomize=False)
    parity = slice(2 * 4144 - 16 * 33, 2 * 4144)
    values[parity] = 0
    values = np.delete(values, parity) if fault == "loss" else values
    assert data_of(values, randomize=False) == [frames[0], frames[2]]


@pytest.mark.parametrize("seed", [102, 113, 151])
def test_errors_that_resemble_a_short_marker_are_no_break(seed):
    rng, options = np.random.default_rng(seed), {"marker": b"\xeb\x90", "randomize": False}
    sent = np.pad(1.0 - 2.0 * ccsds.encode_frames([b"U" * 223], **options), 1000)
    assert data_of(rng.normal(sent, 0.8), **options) == [b"U" * 223]


def test_a_frame_that_is_repaired_after_a_gain_is_not_also_reported_lost():
    rng = np.random.default_rng(1)
    frames = [rng.bytes(223) for _ in range(3)]
    values = np.insert(1.0 - 2.0 * ccsds.encode_frames(frames), 4144 + 99, rng.normal(size=10))
    assert [frame.data for frame in ccsds.decode_frames(values)] == frames


@pytest.mark.parametrize("options", [{}, {"correctable": 0}, {"correctable": 0, "crc": True}])
def test_a_frame_that_the_recording_cuts_off_says_so(options):
    frames = [np.random.default_rng(seed).bytes(221) + bytes(2) for seed in range(3)]
    values = 1.0 - 2.0 * ccsds.encode_frames(frames, **options)
    values[1000:3000] = 0
    found = ccsds.decode_frames(values[:-2000], frame_bytes=223, **options)
    assert [frame.cut_off for frame in found] == [False, False, True]
    assert found[2].data is None


def sparse(count, size, used):
    rng, frames = np.random.default_rng(used), np.zeros((count, size), np.uint8)
    for frame in frames:
        frame[rng.choice(size, used, replace=False)] = rng.integers(1, 256, used)
    return [frame.tobytes() for frame in frames]


@pytest.mark.parametrize("code", ["ccsds", "nasa", "ccsds-3/4"])
@pytest.mark.parametrize("chunks", [1, 37])
def test_a_slip_that_the_inner_lock_survives_costs_one_frame(code, chunks):
    """Zeros are a codeword at every offset, so only the markers show the slip."""
    options = {"code": code, "randomize": False, "correctable": 8}
    frames = sparse(30, 239, 3)
    values = np.random.default_rng(0).normal(
        1.0 - 2.0 * ccsds.encode_frames(frames, **options), 0.4
    )
    receiver, found = ccsds.Receiver(**options), []
    for chunk in np.array_split(np.delete(values, values.size * 41 // 120), chunks):
        found += receiver.feed(chunk)
    found = [frame.data for frame in found + receiver.flush() if frame.data]
    assert found in (frames, frames[:10] + frames[11:])


@pytest.mark.parametrize("sigma", [0, 0.5])
@pytest.mark.parametrize("faded", [range(-40, 40), range(0, 200), range(20, 50)])
def test_a_fade_at_the_start_of_the_last_frame_is_not_taken_for_a_slip(faded, sigma):
    rng = np.random.default_rng(3)
    frames = [rng.bytes(223) for _ in range(2)]
    values = np.pad(1.0 - 2.0 * ccsds.encode_frames(frames), (0, 999))
    values[4144 + 64 + np.array(faded)] = 0
    assert data_of(rng.normal(values, sigma)) == frames


@pytest.mark.parametrize("byte", [b"\0", b"U"])
def test_a_constant_frame_survives_gained_values(byte):
    frames, rng = [byte * 223] * 2, np.random.default_rng(4)
    values = 1.0 - 2.0 * ccsds.encode_frames(frames, randomize=False)
    values = np.insert(values, 4144 + 120, rng.choice([-1.0, 1.0], 96))
    assert data_of(rng.normal(values, 0.5), randomize=False) == frames


def test_short_markers_in_the_data_neither_shift_a_frame_nor_lose_it():
    options = {"marker": b"\xeb\x90", "interleave": 4, "basis": "conventional"}
    # The randomiser's sequence has near copies of this marker.
    frames = [bytes(892), b"\1" + bytes(891)]
    values = np.pad(1.0 - 2.0 * ccsds.encode_frames(frames, **options), 3000)
    assert data_of(values, **options) == frames
    frames = [sparse(1, 892, 40)[0][:500] + b"\xeb\x90" + sparse(1, 390, 20)[0]]
    values = 1.0 - 2.0 * ccsds.encode_frames(frames, randomize=False, **options)
    assert data_of(values, randomize=False, **options) == frames


def test_of_two_frames_that_give_the_same_values_neither_is_vouched_for():
    """Their last byte and their parity, all that they differ in, are lost."""
    received = []
    for data in bytes(223), bytes(222) + b"\1":
        values = 1.0 - 2.0 * ccsds.encode_frames([data], randomize=False)
        values[-16 * 33 :] = 0
        received.append(values)
    assert np.array_equal(*received)
    assert [frame.data for frame in ccsds.decode_frames(values, randomize=False)] == [None]


@pytest.mark.parametrize("marker", [b"\xeb\x90", b"\x1a\xcf\xfc\x1d"])
@pytest.mark.parametrize("cut", range(20, 27))
def test_the_search_goes_on_after_a_frame_of_one_byte(marker, cut):
    options = {"code": "ccsds-7/8", "correctable": 0, "frame_bytes": 1, "marker": marker}
    frames = [bytes([number]) for number in range(cut)]
    values = np.pad(1.0 - 2.0 * ccsds.encode_frames(frames, **options), 300)
    assert data_of(values, **options)[: cut - 1] == frames[:-1]


def test_regular_erasures_do_not_cost_the_last_frame():
    rng = np.random.default_rng(5)
    frames = [rng.bytes(223) for _ in range(2)]
    values = rng.normal(np.pad(1.0 - 2.0 * ccsds.encode_frames(frames), 500), 0.3)
    values[np.arange(values.size) % 24 < 8] = 0
    assert data_of(values) == frames
