"""Draws arrays with matplotlib, which is loaded only here and only when a plot is asked for."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy

from symbolic.printing.document import Figure
from symbolic.printing.foreign import optional

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

Plot: TypeAlias = "matplotlib.figure.Figure"
BLUE, RED, GREEN, GREY = "#1f5fa8", "#c23b22", "#2e8b57", "#777777"
FORMATS = ("png", "svg", "pdf")


def _axes(x_label: str, y_label: str) -> Axes:
    axes = optional("matplotlib.figure", "plot").Figure(figsize=(5.6, 3.6), layout="constrained").add_subplot()
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.25)
    return axes


def _plot(axes: Axes) -> Plot:
    return cast(Plot, axes.figure)


def root_map(zeros: Sequence[tuple[complex, int]], poles: Sequence[tuple[complex, int]], is_discrete: bool) -> Plot:
    axes = _axes("real part", "imaginary part")
    for roots, marker, color, label in ((zeros, "o", BLUE, "zeros"), (poles, "x", RED, "poles")):
        if roots:
            x, y = [r.real for r, _ in roots], [r.imag for r, _ in roots]
            axes.plot(x, y, marker, color=color, label=label, mfc="none", markersize=8, markeredgewidth=1.5)
        for root, count in roots:
            axes.annotate(
                f"×{count}" if count > 1 else "",
                (root.real, root.imag),
                xytext=(5, 6),
                textcoords="offset points",
                color=color,
            )
    if is_discrete:
        return _with_circle(axes, max((abs(root) for root, _ in (*zeros, *poles)), default=1.0))
    sizes = [abs(root) for root, _ in (*zeros, *poles) if root] or [1.0]
    if max(sizes) > 1000 * min(sizes):
        for scale in (axes.set_xscale, axes.set_yscale):
            scale("symlog", linthresh=10 ** numpy.ceil(numpy.log10(max(min(sizes), max(sizes) / 1e3))))
    if not any(root.imag for root, _ in (*zeros, *poles)):
        axes.set_yscale("linear")
        axes.set_ylim(-1, 1)
    left, right = axes.get_xlim()
    left, right = min(left, -0.15 * (right - left)), max(right, 0.15 * (right - left))
    axes.axvspan(0, right, color=RED, alpha=0.07, linewidth=0, label="RHP")
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_xlim(left, right)
    axes.legend()
    return _plot(axes)


def _with_circle(axes: Axes, reach: float) -> Plot:
    ring, reach = numpy.exp(1j * numpy.linspace(0, 2 * numpy.pi, 400)), 1.2 * max(reach, 1.0)
    axes.axvspan(-1.6 * reach, 1.6 * reach, color=RED, alpha=0.07, linewidth=0, label="unstable", zorder=0)
    axes.fill(ring.real, ring.imag, facecolor="white", edgecolor=GREY, linewidth=0.8, zorder=0.5)
    axes.set(xlim=(-1.6 * reach, 1.6 * reach), ylim=(-reach, reach), aspect="equal")
    axes.legend()
    return _plot(axes)


def surface(grid: dict[str, numpy.ndarray], values: numpy.ndarray, label: str) -> Plot:
    """A curve for one parameter, and a colour map for two. Points that fail are left blank."""
    (name, x), *rest = grid.items()
    finite = values[numpy.isfinite(values)]
    wide = finite.size > 0 and finite.min() > 0 and finite.max() > 30 * finite.min()
    if not rest:
        axes = _axes(name, label)
        axes.plot(x, values, color=BLUE, marker="." if len(x) < 30 else None)
        axes.set_yscale("log" if wide else "linear")
        return _plot(axes)
    axes = _axes(name, rest[0][0])
    axes.grid(False)
    mesh = axes.pcolormesh(
        x,
        rest[0][1],
        numpy.ma.masked_invalid(values.T),
        norm="log" if wide else "linear",
        shading="nearest",
        rasterized=True,
    )
    axes.figure.colorbar(mesh, label=label)
    return _plot(axes)


def singular_values(frequencies: numpy.ndarray, gains: numpy.ndarray, bound: float, label: str) -> Plot:
    axes = _axes("frequency", "singular values of " + label)
    for k in range(gains.shape[1]):
        axes.loglog(
            frequencies,
            gains[:, k],
            color=BLUE,
            alpha=1 if k == 0 else 0.45,
            label=("largest", "others", None)[min(k, 2)],
        )
    if bound > 0:
        axes.axhline(bound, color=RED, linestyle="--", label=f"lower bound {bound:.5g}")
    top = max(numpy.nanmax(gains), bound)
    axes.set_ylim(max(min(numpy.nanmin(gains), bound or top) / 2, top / 1e6), top * 2)
    axes.legend()
    return _plot(axes)


def allowed_band(
    frequencies: numpy.ndarray, gains: numpy.ndarray, low: float | None, high: float | None, is_empty: bool
) -> Plot:
    """A Bode plot of the gains, with the least bandwidth of T and the largest of S."""
    axes = _axes("frequency", "gain of G" if gains.shape[1] == 1 else "singular values of G")
    axes.loglog(frequencies, gains, color=BLUE)
    start, stop = low or frequencies[0], high or frequencies[-1]
    if start < stop and not is_empty:
        words = "crossover, by rule of thumb" if low and high else "allowed"
        axes.axvspan(start, stop, color=GREEN, alpha=0.15, linewidth=0, label=words)
    axes.set_title("no controller has a peak below 2" if is_empty else "limits for a peak of 2", fontsize="medium")
    for edge, words, style in ((low, r"$\omega_T$ >", ":"), (high, r"$\omega_B$ <", "--")):
        if edge:
            axes.axvline(edge, color=RED, linestyle=style, label=f"{words} {edge:.3g}")
    axes.margins(x=0)
    if not is_empty:
        axes.legend()
    return _plot(axes)


def step_responses(
    times: numpy.ndarray,
    signals: Sequence[numpy.ndarray],
    is_sampled: bool,
    cause: str = "reference",
    limits: Sequence[Sequence[tuple[Any, Any]]] = (),
    pause: float = 0,
    title: str = "",
) -> Plot:
    """The outputs above any inputs, for a step in each cause. Each array has the shape (times, signals, causes).

    `limits` has the two bounds on the outputs and on the inputs, before the pause and after it. What they forbid is
    shaded.
    """
    count, style = signals[0].shape[2], "steps-post" if is_sampled else "default"
    size = 2.6 + 3 * count, 2.4 + 1.2 * len(signals)
    figure = optional("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    grid = figure.subplots(len(signals), count, sharex=True, squeeze=False)
    for (k, j), axes in numpy.ndenumerate(grid):
        for i, column in enumerate(signals[k][:, :, j].T):
            axes.plot(times, column, label=f"${'yu'[k]}_{{{i + 1}}}$", drawstyle=style)
        if limits:
            _shade_beyond(axes, signals[k][:, :, j], limits[k], (0, pause, times[-1]))
        elif cause == "reference" and not k:
            axes.axhline(1, color=GREY, linestyle="--", linewidth=0.8)
        axes.set(xlim=(0, times[-1]), ylabel="" if j else ("output", "input")[k])
        axes.set_xlabel("time" if k == len(signals) - 1 else "")
        axes.set_title(f"step in {cause} {j + 1}" if count > 1 and not k else "", fontsize="medium")
        axes.grid(alpha=0.25)
        if signals[k].shape[1] > 1 and not j:
            axes.legend()
    shading = "; the shading on an output is for its own reference" if limits and count > 1 else ""
    figure.suptitle((title or f"a unit step in {'each' if count > 1 else 'the'} {cause}") + shading, fontsize="medium")
    return figure


def _shade_beyond(axes: Axes, values: numpy.ndarray, phases: Sequence[tuple[Any, Any]], times: Sequence[float]) -> None:
    shown = [*values.flat, *(float(x) for pair in phases for x in pair if x is not None), 0]
    low, high = min(shown) - numpy.ptp(shown) / 12, max(shown) + numpy.ptp(shown) / 12
    for span, pair in zip(pairwise(times), phases, strict=True):
        for bound, edge in ((x, edge) for x, edge in zip(pair, (low, high), strict=True) if x is not None):
            axes.fill_between(span, float(bound), edge, color=RED, alpha=0.15, linewidth=0)
    axes.set(ylim=(low, high) if high > low else None)


def peaks(frequencies: numpy.ndarray, curves: Mapping[str, numpy.ndarray], title: str) -> Plot:
    """Each weighted gain, which is to stay below 1."""
    axes = _axes("frequency", "gain over its limit")
    for name, values in curves.items():
        axes.semilogx(frequencies, values, label=name)
    top = 1.15 * max(1, *(x.max() for x in curves.values()))
    axes.axhspan(1, top, color=RED, alpha=0.15, linewidth=0)
    axes.set(ylim=(0, top), xlim=(frequencies[0], frequencies[-1]))
    axes.set_title(title, fontsize="medium")
    axes.legend()
    return _plot(axes)


def tradeoff(values: numpy.ndarray, lower: numpy.ndarray, upper: numpy.ndarray, names: tuple[str, str]) -> Plot:
    """Easing a specification never harms the other, so each proved point settles a whole quadrant."""
    axes = _axes(*names)
    top = 1.15 * numpy.nanmax([*lower, *upper, 1e-9])
    axes.fill_between(values, 0, lower, step="pre", color=RED, alpha=0.15, linewidth=0)
    axes.fill_between(values, upper, top, step="post", color=GREEN, alpha=0.15, linewidth=0)
    axes.plot(values, upper, "o", color=GREEN, label="reached by a controller")
    axes.plot(values, lower, "x", color=RED, label="proved out of reach")
    axes.set_ylim(0, top)
    axes.legend()
    return _plot(axes)


def crossover_band(
    curves: Sequence[tuple[str, numpy.ndarray, numpy.ndarray, Sequence[tuple[float, float]]]], margin: float
) -> Plot:
    """For each loop: (label, frequencies, largest margin in degrees, allowed intervals)."""
    axes = _axes("crossover frequency", "largest phase margin (degrees)")
    for k, (label, frequencies, margins, intervals) in enumerate(curves):
        (line,) = axes.semilogx(frequencies, margins, label=label, color=(BLUE, GREEN, "#8a5fb0", "#d08a00")[k % 4])
        for n, (low, high) in enumerate(intervals):
            axes.axvspan(
                max(low, frequencies[0]),
                min(high, frequencies[-1]),
                color=line.get_color(),
                alpha=0.12,
                linewidth=0,
                label=None if k or n else "allowed",
            )
    axes.axhline(margin, color=RED, linestyle="--", label=f"margin of {margin:g}°")
    axes.margins(x=0)
    axes.legend()
    return _plot(axes)


def region(
    names: Sequence[str], inside: Callable[[numpy.ndarray, numpy.ndarray], numpy.ndarray], marks: numpy.ndarray
) -> Plot:
    """A set in the plane. The window widens from the marks until it holds the set, or the set proves endless."""
    low, high = marks.min(axis=0), marks.max(axis=0)
    pad = numpy.where(high > low, high - low, numpy.where(high != 0, abs(high), 1))
    low, high, first = low - pad, high + pad, None
    for _ in range(16):
        x, y = numpy.meshgrid(*numpy.linspace(low, high, 400).T)
        hit = numpy.vstack([numpy.c_[x[mask := inside(x, y)], y[mask]], marks[:1]])
        start, stop, span = hit.min(axis=0), hit.max(axis=0), high - low
        first = first or (low, high)
        if not (any(start <= low) or any(stop >= high)):
            low, high = (end + side * 0.15 * (stop - start + span / 100) for end, side in ((start, -1), (stop, 1)))
            break
        low, high = low - span * (start <= low), high + span * (stop >= high)
    else:
        low, high = first[0] - pad, first[1] + pad  # type: ignore[index]
    x, y = numpy.meshgrid(*numpy.linspace(low, high, 900).T)
    axes, mask = _axes(*names), inside(x, y).astype(float)
    axes.contourf(x, y, mask, [0.5, 1.5], colors=[GREEN], alpha=0.3)
    if not mask.all():
        axes.contour(x, y, mask, [0.5], colors=[GREEN], linewidths=1.2)
    return _plot(axes)


def image(figure: Plot, format: str) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=format, dpi=150)
    return stream.getvalue()


def block(figure: Plot, caption: str) -> Figure:
    return Figure(image(figure, "svg").decode(), image(figure, "pdf"), caption)
