import numpy as np
from numpy.typing import NDArray

class Noise:
    def __init__(self, first: np.random.SFC64, second: np.random.SFC64) -> None: ...
    def transmit(
        self, bits: NDArray[np.uint8], amplitude: float, received: NDArray[np.float32]
    ) -> None: ...
