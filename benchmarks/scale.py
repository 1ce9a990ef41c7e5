"""Show that nothing degrades with size: time, memory, and the error rate of a long stream.

    python benchmarks/scale.py [linear | survivors | huge | long-stream | depth ...]

Each part runs in a process of its own, so that the peak memory is its own. Linux only.
"""

import resource
import subprocess
import sys
import time
from functools import partial

import numpy as np

from convolutional import Codec, StreamDecoder, StreamEncoder, quantize

from harness import race

NASA = "171 133"
rng = np.random.default_rng(1)


def peak_mib() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def transmit(coded: np.ndarray, rate: float, ebn0_db: float) -> np.ndarray:
    sigma = np.float32((2 * rate * 10 ** (ebn0_db / 10)) ** -0.5)
    noise = rng.standard_normal(coded.shape, dtype=np.float32)
    return quantize(1 - 2 * coded.view(np.int8) + sigma * noise, scale=32)


def random_bits(count: int) -> np.ndarray:
    return np.unpackbits(np.frombuffer(rng.bytes(count // 8), np.uint8))


def through(stream: StreamDecoder, values: np.ndarray) -> np.ndarray:
    chunks = np.split(values, range(2**20, values.size, 2**20))
    return np.concatenate([*map(stream.feed, chunks), stream.flush()])


def linear() -> None:
    """Ten times the input should cost about ten times the time."""
    codec, circular = Codec(NASA), Codec(NASA, termination="tail-biting")
    times: dict[str, list[float]] = {}
    for count in (10**6, 10**7, 10**8):
        message = random_bits(count)
        data = np.packbits(message).tobytes()
        values = transmit(circular.encode(message), 1 / 2, 3)
        calls = {
            "encode": partial(codec.encode, message),
            "encode_bytes": partial(codec.encode_bytes, data),
            "decode_bytes": partial(codec.decode_bytes, codec.encode_bytes(data), len(data)),
            "decode_soft": partial(codec.decode_soft, values),
            "decode_soft, tail-biting": partial(circular.decode_soft, values),
            "StreamDecoder": partial(through, StreamDecoder(NASA), values),
        }
        for name, seconds in race(calls, 3).items():
            times.setdefault(name, []).append(seconds / count * 1e9)
    print("| ns per bit | 10^6 bits | 10^7 | 10^8 |\n|---|--:|--:|--:|")
    for name, row in times.items():
        print(f"| {name} | " + " | ".join(f"{ns:.2f}" for ns in row) + " |")


def survivors() -> None:
    """Whole-frame decoding keeps to 256 MiB of survivors, even when they never merge."""
    for text, count in (("cassini", 2**19), ("6567413 5322305", 2**13), ("60000 50000", 2**19)):
        codec, message = Codec(text), random_bits(count)
        received = codec.encode(message)
        if text.startswith("60000"):
            # This code is catastrophic, and only the last values tell ones from zeros.
            message[:] = 1
            received = codec.encode(message)
            received[:4] = [1, 0, 0, 0]
        errors = np.count_nonzero(codec.decode(received) != message)
        plain = count * codec.code.num_states / 8 / 2**20
        print(
            f"{text}: {errors} errors; all survivors {plain:.0f} MiB, peak so far {peak_mib():.0f}"
        )


def huge() -> None:
    """More than 2^31 bits pass through the byte interface."""
    codec, data = Codec(NASA), rng.bytes(2**28 + 1000)
    start = time.perf_counter()
    coded = bytearray(codec.encode_bytes(data))
    np.frombuffer(coded, np.uint8)[::11] ^= 0x10
    if codec.decode_bytes(coded, len(data)) != data:
        raise SystemExit("the message came back wrong")
    seconds = time.perf_counter() - start
    print(f"{8 * len(data):,} bits came back right in {seconds:.0f} s, peak {peak_mib():.0f} MiB")


def long_stream() -> None:
    """The error rate and the memory stay as they began, past 2^31 bits."""
    encoder, decoder = StreamEncoder(NASA), StreamDecoder(NASA)
    waiting, errors = np.empty(0, np.uint8), 0
    print("| Bits | BER of the last 10^8 | Peak MiB |\n|--:|--:|--:|")
    for chunk in range(1, 2201):
        message = random_bits(10**6)
        decoded = decoder.feed(transmit(encoder.feed(message), 1 / 2, 3))
        sent, waiting = np.split(np.concatenate([waiting, message]), [decoded.size])
        errors += np.count_nonzero(decoded != sent)
        if chunk in (100, 1000, 2200):
            print(f"| {chunk / 1000} × 10^9 | {errors / 1e8:.2e} | {peak_mib():.0f} |")
        if chunk % 100 == 0:
            errors = 0


def depth() -> None:
    """The default depth costs under 5% more bit errors than whole-frame decoding."""
    print("| Rate | Depth | Eb/N0 | Whole-frame BER | Extra errors |\n|---|--:|--:|--:|--:|")
    for rate, points in {
        "1/2": (2, 3.5),
        "2/3": (2.5, 4),
        "3/4": (3, 4.5),
        "5/6": (3.5, 5),
        "7/8": (4, 5.5),
    }.items():
        codec, stream = Codec(f"ccsds-{rate}"), StreamDecoder(f"ccsds-{rate}", start_state=0)
        for ebn0_db in points:
            message = random_bits(42 * 10**6)
            values = transmit(codec.encode(message), float(codec.code.rate), ebn0_db)
            whole = np.count_nonzero(codec.decode_soft(values) != message)
            extra = np.count_nonzero(through(stream, values) != message) / whole - 1
            ber = whole / message.size
            print(f"| {rate} | {stream.depth} | {ebn0_db} dB | {ber:.1e} | {extra:+.1%} |")


PARTS = {
    part.__name__.replace("_", "-"): part for part in (linear, survivors, huge, long_stream, depth)
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(PARTS)
    if not set(names) <= set(PARTS):
        sys.exit(__doc__)
    if len(names) == 1:
        print(f"\n{PARTS[names[0]].__doc__}\n")
        PARTS[names[0]]()
    else:
        for name in names:
            subprocess.run([sys.executable, __file__, name], check=True)
