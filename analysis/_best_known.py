"""The best codes on record, by rate and memory."""

from fractions import Fraction
from typing import NamedTuple

from convolutional import Code


class BestKnown(NamedTuple):
    code: Code
    free_distance: int
    source: str


def best_known(rate: Fraction, memory: int) -> BestKnown | None:
    return None
