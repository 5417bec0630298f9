"""One HTML page with Plotly charts, which loads nothing from anywhere but the tiles that a user asks for."""

import json
from html import escape
from typing import Any

from plotly.offline import get_plotlyjs

from routesat.io.report.map_script import SCRIPT

Chart = dict[str, Any]  # Plotly's own form: `data` and `layout`
_POLICY = "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:"
_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; color: #1d2730; background: white; max-width: 1300px; margin: 0 auto;
  padding: 8px 20px 40px }
h1 { margin: 12px 0 4px } h2 { font-size: 17px; margin: 22px 0 4px } p { margin: 4px 0 }
.columns { display: flex; flex-wrap: wrap; gap: 0 24px } .columns > * { flex: 2 1 380px; min-width: 0 }
.columns > :first-child { flex-grow: 5 } .hint { color: #5d6b78; font-size: 13px } .fault { color: #b22222 }
.doubt { background: #fff4d6; padding: 4px 8px; overflow-wrap: anywhere }
table { border-collapse: collapse; margin: 6px 0 10px } summary { cursor: pointer }
th, td { text-align: left; padding: 2px 22px 2px 0; border-bottom: 1px solid #e3e7ea; vertical-align: top }
td { white-space: pre-line } .unbroken { overflow-wrap: anywhere; min-width: 8em }
h3 { font-size: 16px; margin: 18px 0 2px; padding-left: 8px; border-left: 8px solid }
.driver td:first-child { font-weight: bold }
.driver td:is(:first-child, :nth-child(3), :nth-child(4), :nth-child(5)) { white-space: nowrap }
#map { position: relative } .tiles { position: absolute; overflow: hidden; opacity: 0.7 }
.tiles img { position: absolute }
@media screen { .driver { content-visibility: auto; contain-intrinsic-size: auto 400px; overflow-x: auto } }
@page { margin: 12mm }
@media print {
  body { font-size: 12px; padding: 0 } .screen, .modebar { display: none !important } .columns { display: block }
  #map { width: var(--drawn); zoom: var(--fit); break-inside: avoid }
  .driver { break-before: page } .driver table { width: 100%; font-size: var(--print) }
  tr { break-inside: avoid }
  th, td { padding: 0.25em 0.8em 0.25em 0; border-color: #a9b4be }
}
"""
_DRAW = """
const charts = JSON.parse(document.getElementById("charts").textContent);
const buttons = ["zoom2d", "pan2d", "autoScale2d", "resetScale2d"];
const options = {responsive: true, displaylogo: false, modeBarButtons: [buttons]};
Promise.all(Object.entries(charts).map(([id, chart]) => Plotly.newPlot(id, chart.data, chart.layout, options)))
  .then(() => { attend(document.getElementById("map")); document.body.dataset.drawn = "yes"; });
"""


def chart(data: list[dict[str, Any]], height: int, **layout: Any) -> Chart:
    """Plotly reads text as markup, so users' text in `data` must have been escaped."""
    axes = {name: {"automargin": True, "zeroline": False} | layout.pop(name, {}) for name in ("xaxis", "yaxis")}
    usual = {"height": height, "margin": {"l": 10, "r": 10, "t": 24, "b": 10}, "hovermode": "closest"}
    return {"data": data, "layout": usual | {"showlegend": False} | axes | layout}


def page(title: str, body: str, charts: dict[str, Chart], images_from: str = "") -> str:
    """`body` has an element for each chart, whose id is the chart's key. `images_from` is a server's origin."""
    data = json.dumps(charts, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    policy = f"{_POLICY} {escape(images_from)}".strip()
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f'<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,"><style>{_STYLE}</style>\n'
        f"</head><body><h1>{escape(title)}</h1>\n{body}\n"
        f'<script id="charts" type="application/json">{data}</script>\n'
        f'<script type="text/javascript">{get_plotlyjs()}</script>\n'
        f'<script type="text/javascript">{SCRIPT}{_DRAW}</script></body></html>\n'
    )
