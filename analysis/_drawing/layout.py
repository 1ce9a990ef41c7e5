"""Geometry for the state diagrams that are small enough to lay out as textbooks do.

Points are complex numbers, in Graphviz's unit of 1/72 inch.
"""

from convolutional import Code

RADIUS = 21
_ARROW = 8
# The place of each state of a single register, by the register's length. No edges cross.
_PLACES = {
    1: [0j, 150],
    2: [0j, 120 - 80j, 120 + 80j, 240],
    3: [0j, 90 - 85j, 180, 390 - 85j, 90 + 85j, 300, 390 + 85j, 480],
}


def textbook_places(code: Code) -> list[complex] | None:
    return _PLACES.get(code.memory) if code.k * code.period == 1 else None


def point(place: complex) -> str:
    return f"{place.real:.1f},{place.imag:.1f}"


def arrow(tail: complex, head: complex, *, two_way: bool, letters: int) -> dict[str, str]:
    """Return the attributes that fix an arrow's curve, and its label on the left of it."""
    if tail == head:
        side: complex = 1 if tail else -1  # the loops are at the two ends of the drawing
        leaving, arriving, reach = side * _unit(1 - 0.6j), side * _unit(1 + 0.6j), 32.0
    else:
        along = _unit(head - tail)
        turn = _unit(1 + 0.45j) if two_way else 1
        leaving, arriving, reach = along * turn, -along / turn, abs(head - tail) / 5
        side = along * 1j
    start, tip = tail + RADIUS * leaving, head + RADIUS * arriving
    end = tip + _ARROW * arriving
    curve = [start, start + reach * leaving, end + reach * arriving, end]
    middle = (curve[0] + 3 * curve[1] + 3 * curve[2] + curve[3]) / 8
    label = middle + side * (3 + 3.4 * letters * abs(side.real) + 7 * abs(side.imag))
    return {"pos": f"e,{point(tip)} {' '.join(map(point, curve))}", "lp": point(label)}


def _unit(vector: complex) -> complex:
    return vector / abs(vector)
