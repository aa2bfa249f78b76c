"""The charts of docs/performance.md, as SVG, from the rows of its tables."""

import math
from html import escape

Rows = list[list[str]]

INK = "#1f2937"
FAINT = "#d1d5db"
COLOURS = ["#2563eb", "#d97706", "#059669", "#7c3aed"]
UNITS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0}


def seconds(cell: str) -> float:
    number, unit = cell.split()
    return float(number) * UNITS[unit]


def text(x: float, y: float, words: str, anchor: str = "middle", fill: str = INK) -> str:
    place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{fill}">{escape(words)}</text>'


def picture(width: int, height: int, title: str, marks: list[str]) -> str:
    size = f'width="{width}" height="{height}"'
    head = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">',
        f'<rect {size} fill="white"/>',
        f'<g font-size="15" font-weight="bold">{text(16, 26, title, "start")}</g>',
    ]
    return "\n".join([*head, *marks, "</svg>\n"])


def leads(rows: Rows) -> str:
    """A panel for each kind of failure, with a square for each graph and size."""
    cells = {tuple(row[0].split(", ")): row[-1] for row in rows[1:]}
    graphs, kinds, sizes = (list(dict.fromkeys(key[at] for key in cells)) for at in range(3))
    marks = [text(122, 98 + 28 * line, graph, "end") for line, graph in enumerate(graphs)]
    for panel, kind in enumerate(kinds):
        marks.append(text(225 + 205 * panel, 54, kind))
        for column, size in enumerate(sizes):
            x = 130 + 205 * panel + 38 * column
            marks.append(text(x + 18, 73, size))
            for line, graph in enumerate(graphs):
                lead = cells[graph, kind, size][:-1]
                depth = min(abs(math.log10(max(float(lead), 0.01))) / 2.5, 1)
                hue = 217 if float(lead) >= 1 else 10
                square = f'x="{x}" y="{80 + 28 * line}" width="36" height="26"'
                marks.append(f'<rect {square} fill="hsl({hue},80%,{95 - 62 * depth:.0f}%)"/>')
                marks.append(
                    text(x + 18, 98 + 28 * line, lead, fill="white" if depth > 0.6 else INK)
                )
    title = "A batch of failures and 16 random pairs: how many times faster than the best rival"
    return picture(950, 96 + 28 * len(graphs), title, marks)


def growth(rows: Rows) -> str:
    """The oracle and a full search against the size of the graph, both on log scales."""

    def x(nodes: float) -> float:
        return 90 + 230 * (math.log10(nodes) - 5)

    def y(time: float) -> float:
        return 290 - 38 * (math.log10(time) + 6)

    marks = [text(x(10**power), 318, f"{10**power:,} nodes") for power in (5, 6, 7)]
    for label in ("1 µs", "100 µs", "10 ms", "1 s"):
        marks.append(f'<path d="M70 {y(seconds(label)):.0f}H570" stroke="{FAINT}"/>')
        marks.append(text(62, y(seconds(label)) + 4, label, "end"))
    for place, shape in enumerate(dict.fromkeys(row[0] for row in rows[1:])):
        marks.append(text(590, 76 + 20 * place, shape, "start", COLOURS[place]))
        for heading, dashes in (("16 random nodes", "none"), ("Full search", "5 4")):
            column = rows[0].index(heading)
            points = (
                f"{x(int(r[1])):.0f},{y(seconds(r[column])):.0f}" for r in rows if r[0] == shape
            )
            style = f'fill="none" stroke="{COLOURS[place]}" stroke-width="2"'
            style += f' stroke-dasharray="{dashes}"'
            marks.append(f'<polyline points="{" ".join(points)}" {style}/>')
    return picture(
        680, 336, "Preparing 16 failures: the oracle (solid) and a full search (dashed)", marks
    )
