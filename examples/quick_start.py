"""Vet the NASA code, then send a million bits through noise with it."""

import numpy as np

import analysis
from convolutional import Codec, quantize

print(analysis.vet("171 133"))

rng = np.random.default_rng(1)
codec = Codec("171 133")
message = rng.integers(0, 2, 1_000_000)
coded = codec.encode(message)

ebn0_db = 4
sigma = (2 * codec.code.rate * 10 ** (ebn0_db / 10)) ** -0.5
received = 1.0 - 2.0 * coded + rng.normal(0, sigma, coded.size)  # positive means 0
decoded = codec.decode_soft(quantize(received))

print(f"\nAt Eb/N0 = {ebn0_db} dB, on the {codec.kernel} kernel:")
print(f"  the channel flipped {np.sum((received < 0) != coded):,} of {coded.size:,} coded bits")
print(f"  the decoder left {np.sum(decoded != message):,} errors in {message.size:,} message bits")
