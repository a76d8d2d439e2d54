"""Writes an outcome as one page that needs no network and no script."""

import base64
import io
from pathlib import Path

import jinja2
import matplotlib
from matplotlib.figure import Figure

from host_tools.common import text
from host_tools.common.outcome import Chart, Drawing, Outcome, Table

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "pvpump",
    "font.size": 10,
    "font.family": "sans-serif",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "lines.linewidth": 1.4,
    "date.converter": "concise",
}
_WIDE, _NARROW = (9, 3.1), (3.9, 3.3)  # inches


def write(path: Path, outcome: Outcome) -> None:
    loader = jinja2.FileSystemLoader(Path(__file__).parent, encoding="utf-8")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.globals |= {"picture": _picture, "wide": _WIDE, "narrow": _NARROW, "zip": zip}
    environment.tests["table"] = lambda section: isinstance(section, Table)
    environment.tests["drawing"] = lambda section: isinstance(section, Drawing)
    environment.globals["as_url"] = _as_url
    page = environment.get_template("page.html").render(outcome=outcome)
    with text.replacing(path) as file:
        file.write(page)


def _picture(chart: Chart, size: tuple[float, float]) -> str:
    svg = io.BytesIO()
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(size, layout="constrained")
        axes = figure.subplots()
        chart.draw(axes)
        if size == _NARROW:
            _fewer_dates(axes.xaxis)
        if axes.get_legend_handles_labels()[0]:
            columns = 2 if size == _NARROW else 6
            figure.legend(loc="outside lower center", ncols=columns, frameon=False)
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return _as_url(svg.getvalue().decode())


def _as_url(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _fewer_dates(axis: "matplotlib.axis.Axis") -> None:
    from matplotlib import dates

    if isinstance(axis.get_major_locator(), dates.AutoDateLocator):
        locator = dates.AutoDateLocator(minticks=2, maxticks=6)
        axis.set_major_locator(locator)
        axis.set_major_formatter(dates.ConciseDateFormatter(locator))
