import numpy as np
import pytest

from convolutional import Codec, LimitError, kernels, standards

from oracle import bits
from reference_data import code_of, entries


@pytest.mark.parametrize("entry", entries("vectors.json", "encode"))
def test_encode_and_decode(entry):
    message, coded = bits(entry["input"]), bits(entry["output"])
    for kernel in kernels():
        codec = Codec(code_of(entry), termination=entry["termination"], kernel=kernel)
        assert codec.encode(message).tolist() == coded.tolist()
        if codec.code.memory > 20:
            with pytest.raises(LimitError, match="fano_decode"):
                codec.decode(coded)
        else:
            assert codec.decode(coded, length=message.size).tolist() == message.tolist()


@pytest.mark.parametrize("kernel", kernels())
@pytest.mark.parametrize("entry", entries("vectors.json", "decode"))
def test_decode(entry, kernel):
    codec = Codec(code_of(entry), termination=entry["termination"], kernel=kernel)
    received = entry["received"]
    hard = isinstance(received, str)
    decoded = codec.decode(bits(received)) if hard else codec.decode_soft(np.array(received))
    assert decoded.tolist() == bits(entry["decoded"]).tolist()


@pytest.mark.parametrize("entry", entries("standards.json", "standards"))
def test_standards(entry):
    termination = {"continuous": "truncated"}.get(entry["termination"], entry["termination"])
    matches = [
        standard
        for standard in standards().values()
        if standard.code == code_of(entry)
        and termination in (None, standard.termination)
        and standard.frame_bits == entry.get("info_bits")
    ]
    assert matches
    if "info_bits" in entry:
        assert Codec(matches[0].code).encode([0] * entry["info_bits"]).size == entry["coded_bits"]
