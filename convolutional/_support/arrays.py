"""Check the caller's arrays, and bring them to the layouts that the compiled loops read."""

import warnings
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

Bits = NDArray[np.uint8]
Soft = NDArray[Any]

_NATIVE_SOFT = frozenset(map(np.dtype, ("i1", "i2", "i4", "i8", "f4", "f8")))
_NOT_BITS = {
    "received": "; decode_soft takes soft values",
    "erasures": "; give a mask with a flag for each bit, not their positions",
}
_BYTE = np.dtype(np.uint8)
# Values are taken to have their signs, with no closer look, if a quarter of the first so many are
# negative. The compiled Viterbi decoder applies this test too.
GLANCE = 32
# A closer look takes this many values.
_SAMPLE = 4096


class LostSignWarning(UserWarning):
    """Soft values look like hard bits, levels or probabilities."""


def as_array(name: str, given: ArrayLike) -> NDArray[Any]:
    """Return an array of real numbers with a time axis."""
    if isinstance(given, str | bytes | bytearray):
        raise TypeError(
            f"{name} must be an array of numbers, not {type(given).__name__}; "
            "encode_bytes and decode_bytes take packed bytes, and numpy.frombuffer reads raw values"
        )
    if hasattr(given, "mask") and np.ma.is_masked(given):
        raise TypeError(
            f"{name} has masked entries, whose mask would be ignored; "
            "pass erasures= with hard bits, or soft values filled with 0"
        )
    try:
        array = np.asarray(given)
    except ValueError:
        raise ValueError(f"the frames of {name} differ in length; pass them one by one") from None
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real; take .real for BPSK, or interleave I and Q for QPSK")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold integers of up to 64 bits or floats, not {array.dtype}")
    if array.ndim == 0:
        raise ValueError(f"{name} must have a time axis; put a single value in a list")
    return array


def refuse(name: str, array: NDArray[Any], bad: NDArray[np.bool_], rule: str) -> NoReturn:
    """Raise for the first bad element."""
    index = np.unravel_index(np.argmax(bad), array.shape)
    raise ValueError(f"{name}[{', '.join(map(str, index))}] is {array[index]}, but {rule}")


def check_bits(name: str, array: NDArray[Any]) -> None:
    if array.size == 0 or array.dtype.kind == "b":
        return
    if (
        array.dtype.kind != "f"
        and array.max() <= 1
        and (array.dtype.kind == "u" or array.min() >= 0)
    ):
        return
    bad = (array != 0) & (array != 1)
    if bad.any():
        refuse(name, array, bad, f"a bit must be 0 or 1{_NOT_BITS.get(name, '')}")


def as_bits(name: str, given: ArrayLike, *, trust_bytes: bool = False) -> Bits:
    """Return contiguous bits. With `trust_bytes`, the caller checks a uint8 array itself."""
    if trust_bytes and type(given) is np.ndarray and given.dtype is _BYTE and given.ndim:
        return np.ascontiguousarray(given)
    array = as_array(name, given)
    check_bits(name, array)
    return np.ascontiguousarray(array, dtype=np.uint8)


def as_soft(name: str, given: ArrayLike) -> Soft:
    """Return contiguous signed integers or floats of a native type. NaN is not looked for."""
    if type(given) is np.ndarray and given.dtype in _NATIVE_SOFT and given.ndim:
        flags = given.flags
        return given if flags.c_contiguous and flags.aligned else given.copy()
    array = as_array(name, given)
    if array.dtype.kind in "bu":
        raise TypeError(
            f"{name} has the type {array.dtype}, but a soft value needs a sign: positive for 0, "
            "negative for 1. Convert a digitiser's output with from_levels(values, levels), "
            "and hard bits with from_levels(bits, 2); 1 - 2 * bits wraps around in an unsigned type"
        )
    size = array.itemsize if array.dtype.kind == "i" else min(max(array.itemsize, 4), 8)
    with np.errstate(over="ignore", under="ignore"):
        native = np.require(np.asarray(array), f"{array.dtype.kind}{size}", ["C", "A"])
    if size < array.itemsize:
        lost = (np.isinf(native) != np.isinf(array)) | ((native == 0) != (array == 0))
        if lost.any():
            refuse(name, array, lost, "soft values must be within the range of float64")
    return native


def with_room_to_negate(values: Soft) -> Soft:
    """The most negative integer has no positive twin, so it widens the type."""
    if values.dtype.kind == "i" and values.size and values.min() == -1 << 8 * values.itemsize - 1:
        return values.astype(f"i{2 * values.itemsize}" if values.itemsize < 8 else "f8")
    return values


def check_no_nan(name: str, values: Soft) -> None:
    if values.dtype.kind == "f" and values.size and np.isnan(values.min()):
        refuse(name, values, np.isnan(values), "a soft value must be a number; 0 means unknown")


def warn_of_misreading(name: str, values: Soft, stacklevel: int) -> None:
    """Warn of soft values that will not be read as they were meant: a column, or without signs."""
    warn_of_column(name, values, stacklevel + 1)
    if 4 * np.count_nonzero(values.flat[:GLANCE] < 0) >= GLANCE:
        return
    if _look_like_bits(values):
        warnings.warn(
            "every soft value is 0 or 1, so they all read as 'unknown' or 'a 0 was sent'; "
            "if these are hard bits, use decode(bits) or from_levels(bits, 2)",
            LostSignWarning,
            stacklevel=stacklevel + 1,
        )
    elif cure := _cure_for_lost_signs(values):
        warnings.warn(
            f"{name} seems to lack the sign that tells a 0 (positive) from a 1 (negative), so it "
            f"will decode to zeros; {cure}",
            LostSignWarning,
            stacklevel=stacklevel + 1,
        )


def warn_of_column(name: str, array: NDArray[Any], stacklevel: int) -> None:
    """MATLAB keeps a frame in a column. Two rows may well be both messages of one bit."""
    if array.ndim == 2 and array.shape[1] == 1 and len(array) > 2:
        warnings.warn(
            f"{name} is a column, which is read as {len(array)} frames of length 1, because time "
            f"is the last axis; for one frame, pass {name}.ravel()",
            stacklevel=stacklevel + 1,
        )


def _look_like_bits(values: Soft) -> bool:
    """Tell whether every value is 0 or 1. All ones are a clean all-zero codeword instead."""
    flat = values.reshape(-1)
    # Other values are dismissed by the first two, without a pass over them all.
    parts = flat[:256], flat[::251], flat
    return all(((part == 0) | (part == 1)).all() for part in parts) and not flat.all()


@np.errstate(all="ignore")
def _cure_for_lost_signs(values: Soft) -> str | None:
    """Recognise values that tell 0 from 1 by being small or large, and say how to convert them."""
    # A float of exactly 0 is an erasure, but an integer may be the lowest level.
    sample = values.flat[:_SAMPLE]
    sample = sample[(sample != 0) | (values.dtype.kind == "i")].astype(np.float64)
    top = sample.max(initial=0)
    if not (0 < top < np.inf and sample.min() >= -top / 16 and _has_two_levels(sample / top)):
        return None
    if sample.min() >= 0 and top <= 1:
        return "convert probabilities p of a 1 with numpy.log((1 - p) / p)"
    # Noise takes a few of the small values below 0. Were they soft values beside some huge ones
    # for known bits, half of them would be negative.
    small = sample[sample < top / 2]
    if 3 * np.count_nonzero(small < 0) > small.size:
        return None
    return (
        "convert a digitiser's levels with from_levels(values, levels); and as 1 - 2 * bits wraps "
        "around to 1 and 255 in uint8, which encode returns, write 1.0 - 2.0 * bits"
    )


def _has_two_levels(sample: NDArray[np.float64]) -> bool:
    """Tell whether values jump between two levels, as bits do. An all-zero codeword has one."""
    scores = (sample - sample.mean()) / sample.std()
    low, high = sample[scores <= 0], sample[scores > 0]
    # Repeats and coarse rounding also give a few exact values, up to twice as large as each other.
    apart = 1.6 if np.unique(sample).size > 8 else 2.1
    # A few spikes or a few weak values are no level.
    if high.size < 5 or 2 * low.size < high.size or apart * low.mean() > high.mean():
        return False
    # Pearson's measure is 1 for two exact levels, and 3 for Gaussian noise about one.
    measure = np.mean(scores**4) - np.mean(scores**3) ** 2
    beyond_chance = np.clip(3 - 12 / np.sqrt(sample.size), 1.05, 2.4)
    # Random bits give steps with a variance of 2, and a fade gives far less.
    return bool(measure < beyond_chance and np.diff(scores).var() > 0.5)


def as_bytes(name: str, data: Any) -> Bits:
    try:
        view = memoryview(data)
    except TypeError:
        raise TypeError(f"{name} must be bytes, not {type(data).__name__}") from None
    if view.format.lstrip("<>=|@") not in ("B", "b", "c") or view.ndim != 1:
        raise TypeError(
            f"{name} must be a flat run of bytes, not a {view.ndim}-dimensional buffer of "
            f"format {view.format!r}"
        )
    return np.frombuffer(view if view.contiguous else view.tobytes(), dtype=np.uint8)


def real_numbers(name: str, given: ArrayLike) -> NDArray[np.float64]:
    """Return the points of a curve, such as signal-to-noise ratios."""
    points = np.asarray(given)
    if points.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be real numbers, not {points.dtype}")
    if np.isnan(points).any():
        raise ValueError(f"{name} holds NaN; give a number for every point")
    return points.astype(np.float64)


def one_stream(name: str, array: NDArray[Any]) -> None:
    if array.ndim != 1:
        cure = f"; pass {name}.ravel()" if array.size == max(array.shape) else ""
        raise ValueError(
            f"{name} must be one stream, with one axis, not of shape {array.shape}{cure}"
        )
