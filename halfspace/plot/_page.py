"""One HTML file, which needs no network."""

import os
from collections.abc import Iterable
from html import escape

from .._studies.swept import Sweep
from .._support.errors import ModelError
from .._support.files import require_writable, write_whole
from . import _axes
from ._overview import Overview, Subject, is_page

_LONGEST_TITLE = 200
_LONGEST_LINE = 5000

# WebGL's shaders are set up with eval. Nothing may be fetched or sent.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:; form-action 'none'; base-uri 'none'"
)
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #f3f4f6;
       max-width: 1500px; margin: 0 auto; padding: 12px 20px 28px; overflow-wrap: anywhere }
h1 { font-size: 1.45em; margin: .4em 0 .6em }
h2 { font-size: 1em; margin: 0 0 .3em }
section { background: #fff; border-radius: 6px; padding: 12px 14px; min-width: 0 }
body > section, body > div { margin-bottom: 14px }
.figures, .plots { display: flex; flex-wrap: wrap; gap: 14px }
.figures section { flex: 1 1 280px }
.plots section { flex: 1 1 400px }
.plots section.solid { flex-basis: 560px }
.plot { height: 380px }
.solid .plot { height: 500px }
#warnings { background: #fff4dc; border-left: 5px solid #d98e04 }
ul { margin: 0; padding-left: 1.2em }
pre { margin: 0; white-space: pre-wrap; max-height: 16em; overflow: auto }
p, th, footer { color: #566170 }
p { margin: 0; font-size: .9em }
th { font-weight: normal; text-align: left; vertical-align: top; padding-right: 1em;
     white-space: nowrap }
"""
_SCRIPT = """
for (const holder of document.querySelectorAll(".plot")) {
  const figure = JSON.parse(document.getElementById(holder.id + "-data").textContent);
  Plotly.newPlot(holder, figure.data, figure.layout, {
    responsive: true, displaylogo: false, showSendToCloud: false, scrollZoom: "gl3d",
    modeBarButtonsToRemove: ["select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "autoScale2d",
                             "resetCameraLastSave3d"],
  });
}
"""


def page(
    path: str | os.PathLike[str],
    subject: Subject,
    sweep: Sweep | None = None,
    *,
    title: str = "",
    setup: int | None = None,
) -> None:
    """Write the model, its pattern, its figures and its warnings as one .html file.

    `subject` is a Solution or a lens's Beam, to which `sweep` adds a band; or a Sweep or a deck's
    Results, whose currents and pattern are shown at the best match. `setup` picks one of a deck's.
    """
    require_page(path)
    write_whole(path, _html(Overview(subject, sweep, title, setup)))


def require_page(path: str | os.PathLike[str]) -> None:
    require_writable(path)
    if not is_page(path):
        raise ModelError(f"end the page's name, {os.fsdecode(path)!r}, in .html")
    _axes.require_library("plotly", "a page needs")


def _html(overview: Overview) -> str:
    from plotly.offline import get_plotlyjs

    from ._page_plots import panels

    at = _axes.quantity(overview.solution.frequency, "Hz")
    title = _text(overview.title, _LONGEST_TITLE) or f"Antenna at {at}"
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<link rel="icon" href="data:,">\n<title>{title}</title>\n<style>{_STYLE}</style>',
        f"</head>\n<body>\n<h1>{title}</h1>",
    ]
    if overview.warnings:
        items = "".join(f"<li>{_text(message)}</li>\n" for message in overview.warnings)
        parts.append(f'<section id="warnings"><h2>Warnings</h2><ul>\n{items}</ul></section>')
    tables = [_table(name, rows) for name, rows in overview.figures.items() if rows]
    parts += ['<div class="figures">', *tables, '</div>\n<div class="plots">']
    for panel in panels(overview):
        data = panel.figure.to_json().replace("<", "\\u003c")
        notes = "".join(f"<p>{_text(note)}</p>" for note in panel.notes)
        parts += [
            f'<section class="{"solid" * panel.is_solid}"><h2>{_text(panel.title)}</h2>',
            f'<div class="plot" id="{panel.name}"></div>{notes}',
            f'<script type="application/json" id="{panel.name}-data">{data}</script></section>',
        ]
    parts.append("</div>")
    if comments := "\n".join(map(_text, overview.comments)).strip():
        parts.append(f'<section id="comments"><h2>Comments</h2><pre>{comments}</pre></section>')
    parts += [
        "<footer>Computed by halfspace. Drag a model or a pattern to turn it.</footer>",
        "<noscript>The plots need JavaScript.</noscript>",
        f"<script>{get_plotlyjs()}</script>\n<script>{_SCRIPT}</script>\n</body>\n</html>\n",
    ]
    return "\n".join(parts)


def _text(words: str, most: int = _LONGEST_LINE) -> str:
    return escape(_axes.printable(words, most))


def _table(heading: str, rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(f"<tr><th>{_text(name)}</th><td>{_text(x)}</td></tr>\n" for name, x in rows)
    return f"<section><h2>{heading}</h2><table>\n{cells}</table></section>"
