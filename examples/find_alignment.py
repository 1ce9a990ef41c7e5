"""Find two bursts of a punctured code in a noisy recording, and decode each."""

import numpy as np

from convolutional import Codec, StreamDecoder, find_bursts

CODE = "dvb-s-3/4"
rng = np.random.default_rng(1)
messages = rng.integers(0, 2, (2, 3000), dtype=np.uint8)
recording = rng.normal(0, 0.4, 30_000)
for start, coded in zip((4001, 17_002), Codec(CODE).encode(messages), strict=True):
    recording[start : start + coded.size] += 1.0 - 2.0 * coded

for burst, message in zip(find_bursts(CODE, recording), messages, strict=True):
    decoder = StreamDecoder(CODE)
    bits = np.concatenate([decoder.feed(burst.apply(recording)), decoder.flush()])
    # The noise around a burst blurs its first and last bits.
    place = bits.tobytes().index(message[30:-30].tobytes()) - 30
    print(f"values {burst.offset} to {burst.stop}: the message begins at decoded bit {place}")
