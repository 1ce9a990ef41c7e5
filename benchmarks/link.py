"""Measure synchronisation, the CCSDS chain and the command.

Usage: python benchmarks/link.py [locks] [frames] [reed-solomon] [command]

`reed-solomon` also times galois where it is installed.
"""

import filecmp
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from convolutional import Code, Codec, ccsds, find_bursts, synchronize
from convolutional.ccsds._reed_solomon import reed_solomon

from harness import cpu_name, race

# Each code, and an Eb/N0 in dB at which it decodes about one bit in 200 wrongly.
WEAK_SIGNALS = {
    "ccsds": 2.0,
    "ccsds-2/3": 2.5,
    "ccsds-3/4": 3.0,
    "ccsds-5/6": 3.6,
    "ccsds-7/8": 4.0,
}
TRIALS = 500
NOISE_VALUES = 20_000_000


def through_noise(
    rng: np.random.Generator, coded: NDArray[np.uint8], rate: float, ebn0_db: float
) -> NDArray[np.float32]:
    sigma = math.sqrt(0.5 / rate / 10 ** (ebn0_db / 10))
    return (1.0 - 2.0 * coded + rng.normal(0, sigma, coded.shape)).astype(np.float32)


def locks() -> None:
    sizes = (500, 1000, 2000, 4000, 8000)
    print(f"Missed locks in {TRIALS} trials, by the number of values; then locks on a wrong offset")
    print(f"{'code':10} {'Eb/N0':>5} {'BER':>8}", *(f"{size:5}" for size in sizes), "wrong")
    rng = np.random.default_rng(0)
    for name, weak in WEAK_SIGNALS.items():
        codec, rate = Codec(name), Code.parse(name).rate
        for ebn0_db in (weak, weak + 1.5):
            messages = rng.integers(0, 2, (TRIALS, 7070))
            values = through_noise(rng, codec.encode(messages), float(rate), ebn0_db)
            ber = np.mean((codec.decode_soft(values) != messages)[:, :-200])
            missed, wrong = dict.fromkeys(sizes, 0), 0
            for row in values:
                for size in sizes:
                    start = int(rng.integers(20, 80))
                    found = synchronize(name, row[start : start + size])
                    missed[size] += not found.locked
                    wrong += found.locked and (start + found.offset) % rate.denominator != 0
            counts = (f"{count:5}" for count in (*missed.values(), wrong))
            print(f"{name:10} {ebn0_db:5.1f} {ber:8.1e}", *counts)
    print(f"\nFalse locks in {NOISE_VALUES:,} values of noise, and on 200 noisy tones of 20,000")
    noise = rng.standard_normal(NOISE_VALUES, np.float32)
    for name in WEAK_SIGNALS:
        soft, hard = (len(find_bursts(name, values)) for values in (noise, np.sign(noise)))
        tones = 0
        for row in noise[: 200 * 20_000].reshape(200, -1):
            frequency = math.exp(rng.uniform(math.log(1e-3), math.log(math.pi)))
            tone = rng.uniform(0.3, 5) * np.cos(frequency * np.arange(row.size))
            tones += synchronize(name, tone + row).locked
        print(f"{name:10} soft {soft}  hard {hard}  tones {tones}")


def frames() -> None:
    rng = np.random.default_rng(1)
    for depth, count, points in ((1, 1000, (1.5, 2.0, 2.5, 3.0, 6.0)), (5, 200, (2.0, 2.5))):
        sent = [rng.bytes(223 * depth) for _ in range(count)]
        coded = ccsds.encode_frames(sent, interleave=depth)
        for ebn0_db in points:
            values = through_noise(rng, coded, 8 * 223 * depth * count / coded.size, ebn0_db)
            start = time.perf_counter()
            found = ccsds.decode_frames(values, interleave=depth)
            speed = values.size / (time.perf_counter() - start) / 1e6
            size = coded.size // count
            right = sum(f.data == sent[round(f.position / size) % count] for f in found)
            lost = sum(f.data is None for f in found)
            print(
                f"depth {depth}, {ebn0_db} dB, {count} frames: {right} right, {lost} lost, "
                f"{len(found) - right - lost} wrong; {speed:.1f} M values/s"
            )
    found = ccsds.decode_frames(rng.standard_normal(NOISE_VALUES, np.float32))
    good = sum(frame.data is not None for frame in found)
    print(f"{NOISE_VALUES:,} values of noise: {good} frames, {len(found) - good} reported lost")


def reed_solomon_libraries() -> None:
    rng = np.random.default_rng(2)
    start = time.perf_counter()
    ours = reed_solomon(False)
    print(f"reedsolo with our parity table: ready in {time.perf_counter() - start:.2f} s")
    words = np.array([ours.encode(rng.integers(0, 256, 223, np.uint8), 1) for _ in range(50)])

    import reedsolo

    plain = reedsolo.RSCodec(32, fcr=112, prim=0x187, generator=173)
    decoders: dict[str, Callable[[NDArray[np.uint8]], object]] = {
        "ours": lambda word: ours.correct(word, 1),
        "reedsolo": lambda word: plain.decode(word.tobytes())[1],
    }
    if find_spec("galois"):
        start = time.perf_counter()
        import galois

        field = galois.GF(256, irreducible_poly=0x187)
        peer = galois.ReedSolomon(255, 223, field=field, alpha=field(173), c=112)
        decoders["galois"] = lambda word: peer.decode(word, output="codeword")
        decoders["galois"](words[0] ^ (np.arange(255) == 0))
        print(f"galois {galois.__version__}: ready in {time.perf_counter() - start:.2f} s")
    for errors in (0, 8, 16):
        received = words.copy()
        for word in received:
            word[rng.choice(255, errors, replace=False)] ^= rng.integers(1, 256, errors, np.uint8)
        for label, decode in decoders.items():
            if not np.array_equal([np.asarray(decode(word)) for word in received], words):
                raise SystemExit(f"{label} decoded wrongly")
        times = race({k: lambda d=d, r=received: [*map(d, r)] for k, d in decoders.items()}, 5)
        print(f"{errors:2} errors, ms a word:", *(f"{k} {t * 20:.2f}" for k, t in times.items()))


def command() -> None:
    def run(*arguments: str | Path) -> str:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, "-m", "convolutional", *arguments, "-q"])
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"{arguments} failed")
        return f"{time.perf_counter() - start:5.1f} s, {usage.ru_maxrss / 1024:3.0f} MiB"

    # A child's peak memory starts from its parent's, so nothing large is held here.
    with tempfile.TemporaryDirectory() as folder:
        message, coded, decoded = (Path(folder, name) for name in ("m", "c.i8", "d"))
        for code, options, decoding, megabytes in (
            ("ccsds", [], [], 1),
            ("ccsds", [], [], 32),
            ("ccsds", [], ["--offset", "0"], 32),
            ("ccsds-7/8", [], [], 8),
            ("gsm", [], [], 7),
            ("ccsds", ["--reed-solomon", "--frame-bytes", "200"], [], 8),
        ):
            with message.open("wb") as file:
                file.writelines(os.urandom(10**6) for _ in range(megabytes))
            encode = run("encode", code, message, "-o", coded, *options)
            decode = run("decode", code, coded, "-o", decoded, *options, *decoding)
            if not filecmp.cmp(message, decoded, shallow=False):
                raise SystemExit(f"{code} decoded wrongly")
            label = " ".join([code, *options[:1], *decoding])
            print(f"{label:20} {coded.stat().st_size / 1e6:4.0f} M int8 values:", end=" ")
            print(f"encode {encode}; decode {decode}")


PARTS = {
    "command": command,
    "locks": locks,
    "frames": frames,
    "reed-solomon": reed_solomon_libraries,
}

if __name__ == "__main__":
    print(cpu_name())
    for part in PARTS:
        if part in (sys.argv[1:] or PARTS):
            PARTS[part]()
