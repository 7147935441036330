"""The parts of the Montreal Imaging Stress Task's screen."""

import math
from functools import cache

from ..scene import ACCENT, BACKGROUND, BAD, GOOD, INK, PANEL, Element, Shape, Text

_DIAL_Y, _DIAL_RADIUS = -0.225, 0.125
_BAR_Y, _BAR_WIDTH = 0.355, 0.9


@cache
def dial(selected: int | None) -> tuple[Element, ...]:
    """The digits in a ring, clockwise from 0 at the top."""
    discs, digits = [], []
    for digit in range(10):
        angle, chosen = digit * math.tau / 10, digit == selected
        x, y = _DIAL_RADIUS * math.sin(angle), _DIAL_Y + _DIAL_RADIUS * math.cos(angle)
        discs.append(Shape(x, y, 0.068, 0.068, ACCENT if chosen else PANEL, "disc"))
        digits.append(Text(str(digit), x, y, 0.04, BACKGROUND if chosen else INK))
    return (*discs, *digits)


def performance_bar(
    own: float, other: float, own_name: str, other_name: str
) -> tuple[Element, ...]:
    """A bar from poor to good, with the comparison's arrow above it and the participant's below."""
    zones = [(0.0, 0.55, BAD), (0.55, 0.75, ACCENT), (0.75, 1.0, GOOD)]
    own_x, other_x = ((share - 0.5) * _BAR_WIDTH for share in (own, other))
    return (
        *(
            Shape(((a + b) / 2 - 0.5) * _BAR_WIDTH, _BAR_Y, (b - a) * _BAR_WIDTH, 0.024, c)
            for a, b, c in zones
        ),
        Shape(other_x, _BAR_Y + 0.028, 0.03, 0.026, INK, "down"),
        Text(other_name, other_x, _BAR_Y + 0.062, 0.027, width=0.28, max_height=0.04),
        Shape(own_x, _BAR_Y - 0.028, 0.03, 0.026, INK, "up"),
        Text(own_name, own_x, _BAR_Y - 0.062, 0.027, width=0.28, max_height=0.04),
    )
