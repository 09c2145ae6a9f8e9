"""Figures of results, in matplotlib."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ._arrays import Array
from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVES = 10  # the colours of matplotlib's cycle
_NAMED = {"y": "output_names", "u": "input_names", "f": "input_names", "K": "input_names"}


class _Chart(NamedTuple):
    title: str
    xlabel: str
    x: Array
    names: str | list[str]  # of the curves, or their common symbol
    curves: Array  # one in each column
    method: str = "plot"  # of matplotlib's axes
    dashed: Array | None = None


def draw(fields: Mapping[str, object]) -> Figure:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError('plot() needs matplotlib; without it, plot("figure.png") writes a file') from None
    charts = list(_charts({name: np.asarray(value) for name, value in fields.items()
                           if isinstance(value, (np.ndarray, float))}))
    if not charts:
        raise InputError("this result holds nothing to draw")
    figure, rows = pyplot.subplots(len(charts), squeeze=False, figsize=(7, 3 * len(charts)), constrained_layout=True)
    for (axes,), chart in zip(rows, charts):
        count = chart.curves.shape[1]
        names = fields.get(_NAMED.get(str(chart.names), ""), chart.names)
        for j in np.sort(np.argsort(-np.abs(chart.curves).max(axis=0))[:_CURVES]):
            line, = getattr(axes, chart.method)(chart.x, chart.curves[:, j], marker="." * (chart.method == "semilogy"))
            line.set_label(names[j] if isinstance(names, list) else f"{names}[{j}]")
            if chart.dashed is not None:
                axes.set_autoscaley_on(False)  # an open loop that runs away would flatten the closed one
                axes.plot(chart.x, chart.dashed[:, j], "--", color=line.get_color())
        if chart.dashed is not None:
            axes.set_ylim(_span(chart.curves, chart.dashed))
        title = chart.title + (f" (largest {_CURVES} of {count})" if count > _CURVES else "")
        axes.set(title=title, xlabel=chart.xlabel)
        if count > 1:
            axes.legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def _span(closed: Array, free: Array) -> tuple[float, float]:
    peak = np.abs(closed).max() or 1.0
    both = np.clip(np.nan_to_num(np.stack([closed, free])), -5 * peak, 5 * peak)
    return both.min() - peak / 20, both.max() + peak / 20


def _falling(title: str, xlabel: str, values: Array) -> _Chart:
    return _Chart(title, xlabel, np.arange(1.0, len(values) + 1), "", np.abs(values)[:, None], "semilogy")


def _triangle(tall: Array) -> Array:
    """Returns the small R with the same lengths and angles of columns."""
    return np.asarray(np.linalg.qr(tall, mode="r"))


def _charts(v: Mapping[str, Array]) -> Iterator[_Chart]:
    if "Ks" in v:
        triangle = _triangle(v["W"].T)
        yield _Chart("Norms of the gain's rows", "time t", v["t"], "K", np.linalg.norm(v["Ks"] @ triangle.T, axis=2))
    elif "K" in v and "t" in v:
        yield _Chart("Norms of the gain's rows", "time t", v["t"], "K", np.linalg.norm(v["K"], axis=2))
    elif "K" in v and "M" not in v:
        yield _Chart("Gain", "state", np.arange(float(v["K"].shape[1])), "K", v["K"].T)
    if "y" in v:
        free = v.get("y_uncontrolled")
        yield _Chart("Outputs" + ("" if free is None else ", dashed without control"), "time t", v["t"], "y", v["y"],
                     dashed=free)
    for name, title in ("u", "Inputs"), ("f", "Feedforward"):
        if name in v:
            yield _Chart(title, "time t", v["t"], name, v[name])
    if "L" in v and v["L"].size:
        triangle = _triangle(v["L"])
        sizes = np.abs(np.linalg.eigvalsh(triangle @ v["D"] @ triangle.T))
        yield _falling("Eigenvalues of X", "index", np.sort(sizes)[::-1])
    if "omega" in v:
        curves = np.c_[v["gain"], v["error"], np.full(len(v["omega"]), v["bound"])]
        yield _Chart("Frequency response", "ω", v["omega"], ["gain", "error", "bound"], curves, "loglog")
    if "costs" in v:
        rising = np.argsort(v["orders"])
        yield _Chart("Cost on the full system", "order", v["orders"][rising], "", v["costs"][rising, None], "semilogy")
    if "Cc" in v and "t" in v:
        yield _Chart("Norms of the rows of Cc", "time t", v["t"], "Cc", np.linalg.norm(v["Cc"], axis=2))
    for name, title, xlabel in ("hsv", "Hankel singular values", "index"), ("residuals", "Residual", "iteration"):
        if name in v and np.count_nonzero(v[name]) > 1:
            yield _falling(title, xlabel, v[name])
