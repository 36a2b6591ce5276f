"""Self-contained HTML: no script, and nothing to fetch. All of the user's text is escaped."""

import re
from collections.abc import Sequence
from html import escape

from qncompile.artifact.assembly import Artifact
from qncompile.artifact.compilation import Compilation
from qncompile.frontend import System
from qncompile.report import charts, summaries
from qncompile.report.sections import Section, step_sections

_SHOWN_EQUATIONS = 12
_LONGEST_LINE = 240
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


def step_page(artifact: Artifact) -> str:
    summary = summaries.of_step(artifact.system, artifact.manifest)
    return _page(artifact.system, summary, step_sections(artifact.compilation))


def solve_page(
    system: System,
    summary: summaries.Summary,
    residuals: Sequence[float],
    first_step: Compilation | None,
) -> str:
    caption = "The true residual after each circuit run. The panels that follow describe round 1."
    progress = Section("Residual by round", caption, charts.residual_chart(residuals))
    return _page(system, summary, [progress, *(step_sections(first_step) if first_step else [])])


def _table(rows: Sequence[tuple[str, str]], warnings: Sequence[str]) -> str:
    left = 'style="text-align: left"'
    cells = "".join(
        f"<tr><th {left}>{escape(k)}</th><td {left}>{escape(v)}</td></tr>" for k, v in rows
    )
    notes = "".join(f'<p class="warning">Warning: {escape(text)}</p>' for text in warnings)
    return f"<table>{cells}</table>{notes}"


def _page(system: System, summary: summaries.Summary, sections: Sequence[Section]) -> str:
    lines = system.equation_lines(_SHOWN_EQUATIONS)
    equations = "\n".join(
        x if len(x) <= _LONGEST_LINE else f"{x[:_LONGEST_LINE]} ..." for x in lines
    )
    labels = ", ".join(system.labels[:_SHOWN_EQUATIONS]) + ", ..." * (
        len(system.labels) > _SHOWN_EQUATIONS
    )
    cards = [
        f"<h2>System</h2><p>Unknowns: {escape(labels)}</p><pre>{escape(equations)}</pre>",
        f"<h2>Result</h2>{_table(summary.rows, summary.warnings)}",
        *(f"<h2>{title}</h2><p>{escape(caption)}</p>{chart}" for title, caption, chart in sections),
    ]
    body = "\n".join(f"<section>{card}</section>" for card in cards)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta name="generator" content="qncompile">\n'
        f"<title>{escape(summary.title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n<h1>{escape(summary.title)}</h1>\n<main>\n{body}\n</main>\n</body>\n</html>\n"
    )
