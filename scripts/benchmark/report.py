"""Outcomes as a Markdown table and as a plot."""

from html import escape
from statistics import median
from typing import Optional

from .measure import OURS, Outcome

LABELS = {
    "time": "time, s", "cpu": "CPU time, s", "memory": "peak memory, MiB", "busy": "engine busy, %",
    "added": "added to a frame, ms", "added_p99": "99th percentile, ms", "start": "ms",
    "seek": "from rest, ms", "scrub": "back to back, ms",
    "frame_cpu": "CPU time for a frame, ms", "threads": "threads", "wakes": "thread wakes",
    "size": "size, MB", "psnr": "PSNR, dB",
}
HIGHER_IS_BETTER = ("busy", "psnr")
# Medians that are this close count as level, however steady the runs are.
SMALLEST_LEAD = 1.02
HEADING = f"| Work | Figure | {OURS} | Peers: median (range), and our lead |\n|---|---|---|---|"


def values_of(outcome: Outcome, name: str, figure: str) -> list[float]:
    return [run[figure] for run in outcome.runs[name]]


def lead(outcome: Outcome, peer: str, figure: str) -> Optional[float]:
    """Above 1 where the product is ahead."""
    if not outcome.runs[OURS] or not outcome.runs[peer]:
        return None
    ours, theirs = median(values_of(outcome, OURS, figure)), median(values_of(outcome, peer, figure))
    above, below = (ours, theirs) if figure in HIGHER_IS_BETTER else (theirs, ours)
    return above / below if below > 0 else None


def is_level(outcome: Outcome, peer: str, figure: str) -> bool:
    """Whether the difference is within the noise: the ranges of the runs overlap, or the medians nearly agree."""
    ours, theirs = values_of(outcome, OURS, figure), values_of(outcome, peer, figure)
    if not ours or not theirs:
        return False
    ratio = lead(outcome, peer, figure)
    overlap = min(ours) <= max(theirs) and min(theirs) <= max(ours)
    return overlap or (ratio is not None and 1 / SMALLEST_LEAD < ratio < SMALLEST_LEAD)


def number(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def cell(outcome: Outcome, name: str, figure: str) -> str:
    values = values_of(outcome, name, figure)
    return f"{number(median(values))} ({number(min(values))}–{number(max(values))})" if values else "fails"


def comparison(outcome: Outcome, peer: str, figure: str) -> str:
    text = f"{peer} {cell(outcome, peer, figure)}"
    if is_level(outcome, peer, figure):
        return f"level with {text}"
    ratio = lead(outcome, peer, figure)
    return text if ratio is None else f"{text} **{ratio:.2f}×**"


def rows(outcome: Outcome) -> list[str]:
    lines = []
    title = f"`{outcome.case.name}`: {outcome.case.title}"
    for figure in outcome.case.figures:
        peers = "; ".join(comparison(outcome, name, figure) for name in outcome.runs if name != OURS)
        lines.append(f"| {title} | {LABELS[figure]} | {cell(outcome, OURS, figure)} | {peers} |")
        title = ""
    return lines


def plot(outcomes: list[Outcome]) -> str:
    """One bar for each case and peer, of the product's lead in time."""
    bars = [(f"{outcome.case.name}, over {peer}", ratio, is_level(outcome, peer, outcome.case.figures[0]))
            for outcome in outcomes if outcome.case.figures[0] in ("time", "cpu", "start", "seek")
            for peer in outcome.runs
            if peer != OURS and (ratio := lead(outcome, peer, outcome.case.figures[0]))]
    left, unit, longest, step, top = 340, 100, 4.0, 18, 40
    bottom = top + step * len(bars)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="800" height="{bottom + 25}" '
        'font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        '<text x="400" y="20" text-anchor="middle" font-size="14">'
        f"The peer's time divided by that of {OURS} (longer is better)</text>",
    ]
    for row, (label, ratio, level) in enumerate(bars):
        y, width = top + step * row, round(unit * min(ratio, longest))
        colour = "#999999" if level else "#2b7bba" if ratio >= 1 else "#d9822b"
        verdict = "level" if level else f"{ratio:.2f}"
        parts += [f'<text x="{left - 8}" y="{y + 11}" text-anchor="end">{escape(label)}</text>',
                  f'<rect x="{left}" y="{y}" width="{width}" height="{step - 4}" fill="{colour}"/>',
                  f'<text x="{left + max(width, unit) + 6}" y="{y + 11}">{verdict}</text>']
    parts += [f'<path d="M{left + unit} {top - 4}V{bottom}" stroke="black"/>',
              f'<text x="{left + unit}" y="{bottom + 14}" text-anchor="middle">equal</text>', "</svg>\n"]
    return "\n".join(parts)
