"""Count the false frames that lost values, gained ones and carrier slips cause.

Usage: python benchmarks/breaks.py [TRIALS]

The status is 1 if their rate misses the target.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from convolutional import ccsds

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from slips import FRAMES, make_trial

TARGET = 1e-3


def run(seed: int) -> tuple[str, Counter[str]]:
    trial = make_trial(seed)
    frames = ccsds.decode_frames(trial.values, **trial.options)
    found = Counter(frame.data for frame in frames if frame.data)
    randomiser = "randomised" if trial.options["randomize"] else "not randomised"
    follows = "no marker after it" if trial.broken == FRAMES - 1 else "a frame after it"
    return f"{randomiser}, {follows}", Counter(
        breaks=1,
        right=(found & Counter(trial.frames)).total(),
        false=sum(count for data, count in found.items() if data not in trial.frames),
    )


if __name__ == "__main__":
    trials, totals = int(sys.argv[1]) if sys.argv[1:] else 60_000, {}
    with ProcessPoolExecutor() as pool:
        for seed, (case, counts) in enumerate(pool.map(run, range(trials), chunksize=100)):
            totals.setdefault(case, Counter()).update(counts)
            if counts["false"]:
                print(f"seed {seed} gives a false frame: {case}")
    for case, counts in sorted(totals.items()):
        print(
            f"{case:36} {counts['breaks']} breaks, {counts['right']} right, {counts['false']} false"
        )
    raise SystemExit(sum(counts["false"] for counts in totals.values()) > TARGET * trials)
