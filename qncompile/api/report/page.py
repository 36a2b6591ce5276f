"""Self-contained HTML: no script, and nothing to fetch. All of the user's text is escaped."""

import re
from collections.abc import Iterable, Sequence
from html import escape

from qncompile.api.report import charts, summaries
from qncompile.api.report.drawing import Drawing
from qncompile.api.report.sections import Section, step_sections
from qncompile.api.report.sweeps import SweepTable
from qncompile.compiler.artifact.assembly import Artifact
from qncompile.compiler.artifact.compilation import Compilation
from qncompile.frontend import System

# These keep the card with the equations about as tall as a chart.
_SHOWN_EQUATIONS = 12
_LONGEST_LINE = 240  # characters
# Release 0.1.0 named no generator, so its pages are known by their style.
_MARK = re.compile(
    rb'<meta name="generator" content="qncompile">|</title>\s+<style>\s+:root {[^}]*--ink: #1c2330;'
)
_STYLE = """
:root { color-scheme: light dark; --ink: #1c2330; --soft: #5b6577; --line: #dde2ea;
  --accent: #2458c5; --page: #f5f7fa; --card: #fff; --warn: #9a4a00; }
@media (prefers-color-scheme: dark) { :root { --ink: #e6eaf2; --soft: #9ba6b9; --line: #333c4c;
  --accent: #7aa7ff; --page: #12161d; --card: #1b212b; --warn: #ffb86b; } }
body { font: 15px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--page);
  max-width: 1040px; margin: 0 auto; padding: 20px; }
h1 { font-size: 22px; margin: 0 0 16px; overflow-wrap: anywhere; }
h2 { font-size: 16px; margin: 0 0 8px; }
main { display: grid; gap: 14px;
  grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); }
section { background: var(--card); border: 1px solid var(--line); border-radius: 8px;
  padding: 14px 16px; }
p { color: var(--soft); font-size: 13px; margin: 0 0 8px; }
.warning { color: var(--warn); margin-top: 8px; }
pre { font-size: 13px; margin: 0; white-space: pre-wrap; overflow-wrap: anywhere; }
table { border-collapse: collapse; font-size: 14px; }
th { color: var(--soft); font-weight: normal; padding-right: 16px;
  vertical-align: top; white-space: nowrap; }
.wide { grid-column: 1 / -1; overflow-x: auto; }
.wide th, .wide td { padding: 2px 16px 2px 0; }
svg { width: 100%; height: auto; }
text { fill: var(--soft); font-size: 11px; }
circle, .bar { fill: var(--accent); }
.band { fill: var(--accent); opacity: .12; }
.grid { stroke: var(--line); }
.curve, .ideal { fill: none; stroke: var(--accent); stroke-width: 2; stroke-linejoin: round; }
.ideal { stroke: var(--soft); stroke-width: 1.2; stroke-dasharray: 4 4; }
"""


def is_report(content: bytes) -> bool:
    return content.startswith(b"<!DOCTYPE html>") and bool(_MARK.search(content, 0, 4096))


def fragment(title: str, rows: Sequence[tuple[str, str]], warnings: Sequence[str]) -> str:
    """A summary for a notebook, which brings its own style."""
    return f"<div><strong>{escape(title)}</strong>{_table(rows, warnings)}</div>"


def step_page(artifact: Artifact, drawing: Drawing | None) -> str:
    summary = summaries.of_step(artifact.system, artifact.manifest)
    cards = [_drawing_card(drawing)] if drawing else []
    return _page(artifact.system, summary, step_sections(artifact.compilation), *cards)


def solve_page(
    system: System,
    summary: summaries.Summary,
    residuals: Sequence[float],
    first_step: Compilation | None,
    profiles: Iterable[Section],
) -> str:
    """For a path, `residuals` and `first_step` are those of its last point."""
    caption = "The true residual after each circuit run. The panels that follow describe round 1."
    progress = Section("Residual by round", caption, charts.residual_chart(residuals))
    first = step_sections(first_step) if first_step else []
    return _page(system, summary, [*profiles, progress, *first])


def result_page(system: System, summary: summaries.Summary, profiles: Iterable[Section]) -> str:
    return _page(system, summary, list(profiles))


def sweep_fragment(sweep: SweepTable) -> str:
    return f"<div><strong>{escape(sweep.title)}</strong>{_sweep_table(sweep)}</div>"


def sweep_page(system: System, sweep: SweepTable) -> str:
    method = (
        "Each law below is fitted by least squares to the logarithm of the figure. It describes "
        "these values, and proves nothing beyond them."
    )
    table = f"<h2>Figures</h2><p>{method}</p>{_sweep_table(sweep)}"
    cards = [f'<section class="wide">{table}</section>', *map(_chart_card, sweep.sections())]
    return _document(sweep.title, [*cards, _system_card(system)])


def _sweep_table(sweep: SweepTable) -> str:
    heading, *lines = sweep.cells()

    def row(tag: str, cells: Sequence[str]) -> str:
        *figures, last = map(escape, cells)
        right = "".join(f'<{tag} style="text-align: right">{each}</{tag}>' for each in figures)
        span = len(heading) - len(figures)
        return f'<tr>{right}<{tag} colspan="{span}" style="text-align: left">{last}</{tag}></tr>'

    body = row("th", heading) + "".join(row("td", line) for line in lines)
    return f"<table>{body}</table>{_warnings(sweep.warnings())}"


def _warnings(warnings: Sequence[str]) -> str:
    return "".join(f'<p class="warning">Warning: {escape(text)}</p>' for text in warnings)


def _table(rows: Sequence[tuple[str, str]], warnings: Sequence[str]) -> str:
    left = 'style="text-align: left"'
    cells = "".join(
        f"<tr><th {left}>{escape(k)}</th><td {left}>{escape(v)}</td></tr>" for k, v in rows
    )
    return f"<table>{cells}</table>{_warnings(warnings)}"


def _page(
    system: System, summary: summaries.Summary, sections: Sequence[Section], *last: str
) -> str:
    result = f"<section><h2>Result</h2>{_table(summary.rows, summary.warnings)}</section>"
    cards = [_system_card(system), result, *map(_chart_card, sections), *last]
    return _document(summary.title, cards)


def _drawing_card(drawing: Drawing) -> str:
    return f'<section class="wide"><h2>Circuit</h2>{drawing._repr_html_()}</section>'


def _chart_card(section: Section) -> str:
    title, caption, chart = section
    return f"<section><h2>{escape(title)}</h2><p>{escape(caption)}</p>{chart}</section>"


def _system_card(system: System) -> str:
    lines = system.equation_lines(_SHOWN_EQUATIONS)
    equations = "\n".join(
        x if len(x) <= _LONGEST_LINE else f"{x[:_LONGEST_LINE]} ..." for x in lines
    )
    labels = ", ".join(system.labels[:_SHOWN_EQUATIONS]) + ", ..." * (
        len(system.labels) > _SHOWN_EQUATIONS
    )
    listing = f"<p>Unknowns: {escape(labels)}</p><pre>{escape(equations)}</pre>"
    return f"<section><h2>System</h2>{listing}</section>"


def _document(title: str, cards: Sequence[str]) -> str:
    body = "\n".join(cards)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta name="generator" content="qncompile">\n'
        f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n<h1>{escape(title)}</h1>\n<main>\n{body}\n</main>\n</body>\n</html>\n"
    )
