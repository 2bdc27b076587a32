"""Line charts as SVG of a kilobyte or two, for the docs."""

import math
from collections.abc import Sequence
from html import escape

Points = Sequence[Sequence[float]]

WIDTH, HEIGHT = 440, 260
LEFT, RIGHT, TOP, BOTTOM = 72, 410, 32, 215


def line_chart(series: dict[str, Points], across: str, up: str, *, from_zero: bool = False) -> str:
    """One line for each series, named in the title."""
    xs, ys = zip(*(point for points in series.values() for point in points), strict=True)
    x_ticks = _ticks(0, max(xs))
    y_ticks = _ticks(0 if from_zero else min(ys), max(ys))

    def x(value: float) -> int:
        return round(LEFT + (RIGHT - LEFT) * value / x_ticks[-1])

    def y(value: float) -> int:
        return round(BOTTOM - (BOTTOM - TOP) * (value - y_ticks[0]) / (y_ticks[-1] - y_ticks[0]))

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    for tick in y_ticks:
        parts.append(f'<path d="M{LEFT} {y(tick)}H{RIGHT}" stroke="#ddd"/>')
        parts.append(_text(LEFT - 6, y(tick) + 4, f"{tick:,.10g}", "end"))
    parts += [_text(x(tick), BOTTOM + 17, f"{tick:,.10g}", "middle") for tick in x_ticks]
    parts.append(_text((LEFT + RIGHT) // 2, HEIGHT - 8, across, "middle"))
    parts.append(_text(8, 16, f"{up}: {', '.join(series)}", "start"))
    for points in series.values():
        line = " ".join(f"{x(a)},{y(b)}" for a, b in points)
        parts.append(f'<polyline points="{line}" fill="none" stroke="#0072b2" stroke-width="2"/>')
        parts += [
            f'<circle cx="{x(a)}" cy="{y(b)}" r="3" fill="#0072b2"/>' for a, b in points if len(points) < 10
        ]
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" font-family="sans-serif"'
    )
    return f'{head} font-size="12">\n' + "\n".join(parts) + "\n</svg>\n"


def _ticks(low: float, high: float) -> list[float]:
    rough = (high - low or 1.0) / 5
    power = 10 ** math.floor(math.log10(rough))
    step = min(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    first = math.floor(low / step)
    return [step * at for at in range(first, max(first + 1, math.ceil(high / step)) + 1)]


def _text(x: int, y: int, text: str, anchor: str) -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{escape(text)}</text>'
