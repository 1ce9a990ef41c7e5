"""What a list gains on LTE's broadcast channel: 24 bits and a 16-bit CRC, tail-biting."""

import binascii

import numpy as np

from convolutional import Codec, list_decode_checked


def crc(bits):
    return binascii.crc_hqx(np.packbits(bits).tobytes(), 0)


FRAMES, EBN0_DB = 2000, 1.0
rng = np.random.default_rng(1)
payloads = rng.integers(0, 2, (FRAMES, 24))
checks = np.array([crc(payload) for payload in payloads])
messages = np.hstack([payloads, checks[:, None] >> np.arange(16)[::-1] & 1])
coded = Codec("lte").encode(messages)
values = 1.0 - 2 * coded + rng.normal(0, (3 / 2 / 10 ** (EBN0_DB / 10)) ** 0.5, coded.shape)

print(f"{FRAMES} frames at {EBN0_DB} dB. A list of 1 is the Viterbi decoder.")
for size in 1, 4, 16, 64:
    decoded, passed = list_decode_checked("lte", values, size, lambda bits: crc(bits) == 0)
    wrong = (decoded != messages).any(axis=1)
    print(f"list of {size:2}: {(~passed).sum():3} lost, {(wrong & passed).sum()} wrongly accepted")
