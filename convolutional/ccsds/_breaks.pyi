from typing import Any

from numpy.typing import NDArray

def best_total(
    signs: NDArray[Any],
    ends: NDArray[Any],
    first_rows: int,
    gains: NDArray[Any],
    fade: float,
    slip: float,
) -> float: ...
