"""A rate 1/3 turbo code from two of LTE's recursive encoders, decoded with bcjr."""

import numpy as np

from convolutional import Code, Codec, bcjr

FRAMES, BITS, EBN0_DB = 64, 1024, 1.0
rng = np.random.default_rng(1)
code = Code(4, [0o13, 0o15], feedback=0o13)  # its first output is the message
codec = Codec(code)
order = rng.permutation(BITS)
systematic = slice(0, 2 * BITS, 2)

messages = rng.integers(0, 2, (FRAMES, BITS))
coded = np.stack([codec.encode(messages), codec.encode(messages[:, order])])
variance = (2 * coded.shape[-1] - BITS) / BITS / 2 / 10 ** (EBN0_DB / 10)
first, second = 2 / variance * (1.0 - 2 * coded + rng.normal(0, variance**0.5, coded.shape))
second[:, systematic] = 0  # the message is sent only once

# Each decoder tells the other all that it knows, except what the other told it.
from_second = np.zeros((FRAMES, BITS))
for iteration in range(1, 9):
    from_first = bcjr(code, first, prior=from_second) - from_second
    prior = from_first[:, order]
    from_second[:, order] = bcjr(code, second, prior=prior) - prior
    errors = np.count_nonzero((from_first + from_second < 0) != messages)
    print(f"iteration {iteration}: {errors} of {messages.size} bits wrong at {EBN0_DB} dB")
