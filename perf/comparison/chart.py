"""The ratios to the fastest peer as an SVG bar chart, on a logarithmic scale."""

import math

from pages import times
from peers import Result

LABEL_WIDTH, PANEL_WIDTH, GAP, ROW_HEIGHT, TOP = 120, 270, 70, 24, 44
INK, GRID, BAR = "#24292f", "#d0d7de", "#2f6fb0"


def text(x: float, y: float, words: str, anchor: str = "start", weight: str = "normal") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" font-weight="{weight}">{words}</text>'


def panel(left: float, title: str, ratios: list[float | None]) -> list[str]:
    logs = [math.log10(ratio) for ratio in ratios if ratio]
    low, high = min(0, math.floor(min(logs, default=0))), max(1, math.ceil(max(logs, default=0)))
    bottom = TOP + ROW_HEIGHT * len(ratios)

    def x_of(log: float) -> float:
        return left + PANEL_WIDTH * (log - low) / (high - low)

    shapes = [text(left, TOP - 18, title, weight="bold")]
    for power in range(low, high + 1):
        shapes.append(f'<path d="M{x_of(power):.0f} {TOP}V{bottom}" stroke="{GRID if power else INK}"/>')
        shapes.append(text(x_of(power), bottom + 16, f"{10.0 ** power:g}×", "middle"))
    for row, ratio in enumerate(ratios):
        if ratio:
            start, end = sorted([x_of(0), x_of(math.log10(ratio))])
            y = TOP + ROW_HEIGHT * row
            shapes.append(f'<rect x="{start:.0f}" y="{y + 4}" width="{end - start:.0f}" height="16" fill="{BAR}"/>')
            shapes.append(text(end + 5, y + 17, times(ratio)))
    return shapes


def chart_of(results: list[Result]) -> str:
    width, height = LABEL_WIDTH + 2 * (PANEL_WIDTH + GAP), TOP + ROW_HEIGHT * len(results) + 30
    shapes = [text(LABEL_WIDTH - 8, TOP + ROW_HEIGHT * row + 17, result.job.name, "end")
              for row, result in enumerate(results)]
    shapes += panel(LABEL_WIDTH, "Answering: speed over the fastest peer", [each.batch_ratio for each in results])
    shapes += panel(LABEL_WIDTH + PANEL_WIDTH + GAP, "Loading: speed over the fastest peer",
                    [each.load_ratio for each in results])
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
                      f'font-family="sans-serif" font-size="13" fill="{INK}">',
                      '<rect width="100%" height="100%" fill="white"/>', *shapes, "</svg>\n"])
