from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray

LEVELS: int
ONE: int
USUAL_BLOCK: int

def orient(values: NDArray[Any], skew: int, even: int, odd: int, result: NDArray[Any]) -> bool: ...
def quantise(values: NDArray[Any], block: int, levels: NDArray[np.int8]) -> None: ...
def tally(
    levels: NDArray[np.int8],
    octets: NDArray[np.uint8],
    skip: int,
    edges: NDArray[np.intp],
    with_sizes: bool = True,
) -> NDArray[np.int64]: ...

@final
class Scorer:
    def __new__(
        cls,
        block: int,
        rate: float,
        target: float,
        slopes: NDArray[np.float64],
        capacities: NDArray[np.int16],
        gains: NDArray[np.int16],
        noise: NDArray[np.int8],
    ) -> Self: ...
    def trust_all(self, levels: NDArray[np.int8]) -> NDArray[np.float64]: ...
    def score(
        self, levels: NDArray[np.int8], tallies: NDArray[np.int64]
    ) -> NDArray[np.float64]: ...

def find_loss(scores: NDArray[np.float64], limit: float) -> tuple[bool, int]: ...
def cusum(scores: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.intp]]: ...
