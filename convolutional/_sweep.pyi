from threading import Event

import numpy as np
from numpy.typing import NDArray

class Refused(Exception): ...
class Cancelled(Exception): ...

class Received:
    def __init__(
        self, raw: NDArray[np.uint8], format: int, cancelled: Event | None = None
    ) -> None: ...
