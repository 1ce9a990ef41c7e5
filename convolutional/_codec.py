"""Encode and decode whole frames."""

import functools
from typing import Any, Literal, NoReturn, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._code import Code, CodeLike, default, settings_of
from ._code.framing import Framing
from ._code.standard_table import Termination
from ._code.words import count_words
from ._decoding.simd.kernels import kernels
from ._decoding.viterbi.frames import FrameDecoder
from ._decoding.viterbi.mid_stream import warn_of_mid_stream_costs
from ._decoding.viterbi.received import BITS, PACKED_BIG, PACKED_LITTLE, receive_bits, receive_soft
from ._decoding.viterbi.sweep import Refused
from ._decoding.viterbi.word_costs import WordCosts
from ._decoding.viterbi.word_frames import WordDecoder, as_costs
from ._encoding.frames import FrameEncoder
from ._support.arrays import (
    Bits,
    Soft,
    as_bits,
    as_bytes,
    check_bits,
    warn_of_column,
)
from ._support.checks import LimitError, choice, integer
from ._support.limits import MAX_GROUP_BITS, MAX_TRELLIS_MEMORY

BitOrder = Literal["big", "little"]
_ONE_THREAD = default(1)
_MIRRORED_BYTES = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Codec:
    """The encoder and Viterbi decoder of a code. Builds every table once.

    Bits and values have time on the last axis; leading axes are a batch, which
    decodes fastest. One Codec can be shared by threads.

    Parameters
    ----------
    code : Code, Codec or str
    termination : {"zero-tail", "truncated", "tail-biting", "continuous"}, optional
        By default a standard's own, else "zero-tail". "continuous" is a piece of a running
        stream, which starts and ends in unknown states; it encodes like "truncated".
    depth : int, optional
        Decide each bit after at least `depth` further steps, and at most twice
        that. By default decoding is maximum likelihood over the whole frame.
    group_symbols : int, optional
        Input symbols per look-up in the encoder's table; by default a byte's
        worth. It never changes the output.
    kernel : str, optional
        One of `kernels()`; by default the first.
    threads : int
        The threads that share the frames of a batch, or the parts of one long frame.

    Examples
    --------
    >>> codec = Codec("15 13")
    >>> coded = codec.encode([1, 0, 1, 1, 1])
    >>> coded[:2] ^= 1
    >>> codec.decode(coded, return_metric=True)
    (array([1, 0, 1, 1, 1], dtype=uint8), 2)
    """

    def __init__(
        self,
        code: CodeLike,
        *,
        termination: Termination | None = None,
        depth: int | None = None,
        group_symbols: int | None = None,
        kernel: str | None = None,
        threads: int = _ONE_THREAD,
        **misplaced: NoReturn,
    ) -> None:
        for option in misplaced:
            _refuse_option(option, misplaced[option])
        self._settings = given = settings_of(
            code,
            termination=termination,
            depth=depth,
            group_symbols=group_symbols,
            kernel=kernel,
            threads=threads,
        )
        self._framing = Framing(code, termination)
        self._code = code = self._framing.code
        self._depth = integer("depth", given["depth"], minimum=1) if "depth" in given else None
        self._threads = integer("threads", given.get("threads", 1), minimum=1)
        self._kernel = choice("kernel", given["kernel"], kernels()) if "kernel" in given else None
        self._group = integer("group_symbols", given.get("group_symbols", 8 // code.k), minimum=1)
        if self._group * code.k > MAX_GROUP_BITS:
            raise LimitError(
                f"a group is limited to {MAX_GROUP_BITS} input bits, so group_symbols can be at "
                f"most {MAX_GROUP_BITS // code.k}, not {self._group}"
            )
        self._encoder = FrameEncoder(self._framing, self._group)
        # A longer code still encodes; asking for its decoder raises the error.
        if code.memory <= MAX_TRELLIS_MEMORY:
            _ = self._decoder

    @functools.cached_property
    def _decoder(self) -> FrameDecoder:
        return FrameDecoder(self._encoder, self._kernel, self._depth, self._threads)

    @property
    def code(self) -> Code:
        """The code, with every option that changes its bits."""
        return self._code

    @property
    def termination(self) -> Termination:
        """How frames start and end: the caller's choice, or else the standard's."""
        return self._framing.termination

    @property
    def depth(self) -> int | None:
        """The steps that a decision waits for; None for the whole frame."""
        return self._depth

    @property
    def kernel(self) -> str:
        """The kernel in use: "portable" for a code that no vector loop takes."""
        return self._decoder.kernel if self._code.memory <= MAX_TRELLIS_MEMORY else "portable"

    def encode(self, bits: ArrayLike) -> Bits:
        """Encode messages of 0 and 1, with k bits interleaved per step.

        Examples
        --------
        >>> Codec("15 13", termination="truncated").encode([1, 0, 0, 1, 1])
        array([1, 1, 1, 0, 0, 1, 0, 0, 0, 1], dtype=uint8)
        """
        messages = as_bits("bits", bits)
        warn_of_column("bits", messages, stacklevel=2)
        return self._encoder.encode(messages)

    @overload
    def decode(
        self,
        bits: ArrayLike,
        *,
        erasures: ArrayLike | None = None,
        length: int | None = None,
        return_metric: Literal[False] = False,
    ) -> Bits: ...
    @overload
    def decode(
        self,
        bits: ArrayLike,
        *,
        erasures: ArrayLike | None = None,
        length: int | None = None,
        return_metric: Literal[True],
    ) -> tuple[Bits, Any]: ...
    @overload
    def decode(
        self,
        bits: ArrayLike,
        *,
        erasures: ArrayLike | None = None,
        length: int | None = None,
        return_metric: bool,
    ) -> Bits | tuple[Bits, Any]: ...
    def decode(
        self,
        bits: ArrayLike,
        *,
        erasures: ArrayLike | None = None,
        length: int | None = None,
        return_metric: bool = False,
    ) -> Bits | tuple[Bits, Any]:
        """Decode hard bits.

        Parameters
        ----------
        bits : array_like of 0 and 1
        erasures : array_like of bool, optional
            True where a bit is unknown: the shape of `bits`, or of one frame.
        length : int, optional
            Message bits per frame. Needed only where puncturing leaves it open.
        return_metric : bool
            Also return each frame's Hamming distance from its decoded codeword.
        """
        received = as_bits("received", bits, trust_bytes=erasures is None)
        warn_of_column("bits", received, stacklevel=2)
        if erasures is not None:
            values = _signs(received) * (1 - _erasure_mask(erasures, received).view(np.int8))
            return self._decoder.decode_signed(receive_soft(values), length, return_metric)
        steps = self._framing.received_steps(received.shape[-1], length)
        decoder, hard = self._decoder, receive_bits(received, BITS)
        try:
            decoded = decoder.decode(decoder.hard_plan, hard, steps)
        except Refused:
            check_bits("received", received)
            raise
        decoder.judge_start(decoder.hard_plan, hard, steps)
        if return_metric:
            return decoded[0], decoder.metric(decoded, _signs(received))
        return decoded[0]

    @overload
    def decode_soft(
        self, values: ArrayLike, *, length: int | None = None, return_metric: Literal[False] = False
    ) -> Bits: ...
    @overload
    def decode_soft(
        self, values: ArrayLike, *, length: int | None = None, return_metric: Literal[True]
    ) -> tuple[Bits, Any]: ...
    @overload
    def decode_soft(
        self, values: ArrayLike, *, length: int | None = None, return_metric: bool
    ) -> Bits | tuple[Bits, Any]: ...
    def decode_soft(
        self, values: ArrayLike, *, length: int | None = None, return_metric: bool = False
    ) -> Bits | tuple[Bits, Any]:
        """Decode soft values: exactly for integers, to float32 rounding for floats.

        Parameters
        ----------
        values : array_like of signed integers or floats
            Positive for 0, negative for 1, zero for unknown; ±inf is certain.
        length : int, optional
            Message bits per frame. Needed only where puncturing leaves it open.
        return_metric : bool
            Also return each frame's sum of ``abs(value)`` over the places where
            the decoded codeword contradicts the sign.

        Examples
        --------
        >>> Codec("7 5", termination="truncated").decode_soft([-7, -5, -8, -6, -11, 4, 9, 8])
        array([1, 0, 0, 0], dtype=uint8)
        """
        return self._decoder.decode_soft(values, length, return_metric)

    def _decode_signed(self, values: ArrayLike, length: int) -> Bits:
        """Decode values that are known to have their signs, however they look."""
        return np.asarray(self._decoder.decode_signed(receive_soft(values), length, False))

    @overload
    def decode_costs(self, costs: ArrayLike, *, return_metric: Literal[False] = False) -> Bits: ...
    @overload
    def decode_costs(
        self, costs: ArrayLike, *, return_metric: Literal[True]
    ) -> tuple[Bits, Any]: ...
    @overload
    def decode_costs(self, costs: ArrayLike, *, return_metric: bool) -> Bits | tuple[Bits, Any]: ...
    def decode_costs(
        self, costs: ArrayLike, *, return_metric: bool = False
    ) -> Bits | tuple[Bits, Any]:
        """Find the message whose output words cost least, where a step's outputs form one symbol.

        The result is exact for integers, and to float32 rounding for floats. The code must be
        unpunctured, with up to 8 outputs.

        Parameters
        ----------
        costs : array_like of shape (..., steps, 2**n)
            ``costs[..., step, word]`` is the cost of emitting `word` there, such as its negative
            log-likelihood. A word's top bit is the first output, and the steps include the tail.
            Costs may be negative; +inf rules a word out.
        return_metric : bool
            Also return the sum of the costs of each decoded frame's words.

        Examples
        --------
        >>> costs = [[4, 9, 9, -1], [2, 5, 3, 5], [7, 0, 7, 1]]
        >>> Codec("7 5").decode_costs(costs, return_metric=True)
        (array([1], dtype=uint8), 3)
        """
        decoder = self._cost_decoder
        array = as_costs(costs, 1 << self._code.n)
        decoded = decoder.decode_costs(array)
        if self._framing.assumes_zero_start and decoded[0].size:
            warn_of_mid_stream_costs(self._framing, array, stacklevel=2)
        return (decoded[0], decoder.path_cost(decoded, array)) if return_metric else decoded[0]

    @functools.cached_property
    def _cost_decoder(self) -> WordDecoder:
        return self._word_decoder(None)

    def _word_decoder(self, points: NDArray[np.float64] | None) -> WordDecoder:
        costs = WordCosts(count_words(self._code), self._kernel, points)
        return WordDecoder(self._encoder, self._kernel, self._depth, self._threads, costs)

    def encoded_length(self, length: int) -> int:
        """Return the number of bytes that `encode_bytes` makes of `length` bytes."""
        steps = self._steps_in_bytes(integer("length", length, minimum=0))
        return (self._framing.coded_length(steps) + 7) // 8

    def encode_bytes(self, data: bytes, *, bitorder: BitOrder = "big") -> bytes:
        """Encode packed bytes. Zeros fill the last step and the last byte.

        Examples
        --------
        >>> codec = Codec("171 133")
        >>> codec.encode_bytes(b"hi").hex()
        '35d9e9da6070'
        >>> codec.decode_bytes(codec.encode_bytes(b"hi"), 2)
        b'hi'
        """
        mirrored = choice("bitorder", bitorder, ("big", "little")) == "little"
        message = as_bytes("data", data)
        size, steps = self.encoded_length(message.size), self._steps_in_bytes(message.size)
        if mirrored:
            message = np.frombuffer(message.tobytes().translate(_MIRRORED_BYTES), np.uint8)
        if steps * self._code.k > 8 * message.size:
            message = np.append(message, np.uint8(0))
        coded = self._encoder.encode_packed(message[np.newaxis], steps)[0, :size].tobytes()
        return coded.translate(_MIRRORED_BYTES) if mirrored else coded

    def decode_bytes(self, data: bytes, length: int, *, bitorder: BitOrder = "big") -> bytes:
        """Decode what `encode_bytes` made of a message of `length` bytes."""
        big = choice("bitorder", bitorder, ("big", "little")) == "big"
        received = as_bytes("data", data)
        if received.size != self.encoded_length(length):
            raise ValueError(
                f"a message of {length} bytes encodes to {self.encoded_length(length)} bytes, "
                f"but data has {received.size}"
            )
        decoder, hard = self._decoder, receive_bits(received, PACKED_BIG if big else PACKED_LITTLE)
        length = integer("length", length)
        steps = self._steps_in_bytes(length)
        bits, _ = decoder.decode(decoder.hard_plan, hard, steps)
        decoder.judge_start(decoder.hard_plan, hard, steps)
        return np.packbits(bits[: 8 * length], bitorder=bitorder).tobytes()

    def _steps_in_bytes(self, length: int) -> int:
        return self._framing.message_steps(8 * length + -8 * length % self._code.k)

    def _options(self) -> dict[str, Any]:
        return {
            "termination": self.termination,
            "depth": self._depth,
            "group_symbols": self._group,
            "kernel": self._kernel,
            "threads": self._threads,
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Codec, **self._settings), (self._code,)

    def __repr__(self) -> str:
        options = (f"{key}={value!r}" for key, value in self._options().items() if value)
        return f"Codec({str(self._code)!r}, {', '.join(options)})"


def _refuse_option(option: str, value: object) -> NoReturn:
    """Options that change the coded bits belong to the code, so show them there."""
    if option not in ("puncture", "feedback", "invert", "current_input"):
        raise TypeError(f"Codec got an unexpected keyword argument {option!r}")
    raise TypeError(
        f"{option} is part of the code: write Codec(Code(constraint_length, generators, "
        f'{option}={value!r})), or put it in the text, as in Codec("171 133 puncture=101,110")'
    )


def _signs(bits: Bits) -> Soft:
    return 1 - 2 * bits.view(np.int8)


def _erasure_mask(erasures: ArrayLike, received: Bits) -> Bits:
    mask = as_bits("erasures", erasures)
    if mask.shape not in (received.shape, received.shape[-1:]):
        raise ValueError(
            f"erasures must be a mask with a flag for each bit, of shape {received.shape}, "
            f"not {mask.shape}"
        )
    return mask
