"""The chart of speed against quality, as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor, log10

from svg import COLORS, UPRIGHT, document, dot, text

LEFT, TOP, WIDTH, HEIGHT = 70, 20, 480, 300


@dataclass(frozen=True)
class Point:
    """One method on one graph: how many times as fast as its peer, and by what share better."""

    series: str
    speed: float
    gain: float


def scatter(points: Sequence[Point]) -> str:
    """Speed runs along a logarithmic axis. The darker lines mark the peer."""
    speeds = [1.0, *(point.speed for point in points)]
    slowest, fastest = floor(log10(min(speeds))), max(1, ceil(log10(max(speeds))))
    step = max(1, ceil(100 * max(abs(point.gain) for point in points))) / 200

    def x(speed: float) -> float:
        return LEFT + WIDTH * (log10(speed) - slowest) / (fastest - slowest)

    def y(gain: float) -> float:
        return TOP + HEIGHT * (0.5 - gain / (4 * step))

    shapes = []
    for speed in (10.0**power for power in range(slowest, fastest + 1)):
        color = "#444" if speed == 1 else "#ddd"
        shapes.append(f'<path d="M{x(speed):.1f} {TOP}v{HEIGHT}" stroke="{color}"/>')
        shapes.append(text(x(speed), TOP + HEIGHT + 18, f"{speed:g}"))
    for gain in (step * tick for tick in range(-2, 3)):
        color = "#444" if gain == 0 else "#ddd"
        shapes.append(f'<path d="M{LEFT} {y(gain):.1f}h{WIDTH}" stroke="{color}"/>')
        shapes.append(text(LEFT - 6, y(gain) + 4, f"{gain:+.1%}", "end"))
    for row, series in enumerate(dict.fromkeys(point.series for point in points)):
        key = (LEFT + WIDTH + 20.0, TOP + 10.0 + 20 * row)
        dots = [key, *((x(p.speed), y(p.gain)) for p in points if p.series == series)]
        color = COLORS[row % len(COLORS)]
        shapes += [dot(a, b, color) for a, b in dots]
        shapes.append(text(key[0] + 10, key[1] + 4, series, "start"))
    shapes.append(text(LEFT + WIDTH / 2, TOP + HEIGHT + 40, "Times as fast as the peer"))
    shapes.append(text(-TOP - HEIGHT / 2, 16, "Objective better than the peer's", more=UPRIGHT))
    return document(790, 370, shapes)
