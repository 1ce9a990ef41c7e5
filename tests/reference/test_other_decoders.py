import numpy as np
import pytest

from convolutional import bcjr, fano_decode, list_decode

from oracle import bits
from reference_data import code_of, entries


@pytest.mark.parametrize("entry", entries("vectors.json", "encode"))
def test_published_codewords_decode(entry):
    code, termination = code_of(entry), entry["termination"]
    message, llr = bits(entry["input"]), 4.0 - 8.0 * bits(entry["output"])
    found = []
    if termination == "zero-tail":
        found.append(fano_decode(code, llr, length=message.size))
    if code.memory <= 14:
        options = {"termination": termination, "length": message.size}
        found += [bcjr(code, llr, **options) < 0, list_decode(code, llr, 2, **options)[0][0]]
    if not found:
        pytest.skip("too many states for a trellis, and no zero tail")
    for decoded in found:
        np.testing.assert_array_equal(decoded, message)
