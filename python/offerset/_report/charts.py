"""The page's pictures, as SVG to put inline."""

import io
import re
import warnings
from collections.abc import Callable

import pandas as pd
from markupsafe import Markup
from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from offerset._base.canvas import MAIN, SECOND, Axes, shown
from offerset._report.numbers import amount

_STYLE = {
    "svg.fonttype": "none",
    "font.size": 11,
    "axes.edgecolor": "0.6",
    "axes.unicode_minus": False,
}


def _drawn(name: str, description: str, draw: Callable[[Axes], None]) -> Markup:
    page = io.StringIO()
    with style.context(["default", _STYLE | {"svg.hashsalt": name}]), warnings.catch_warnings():
        # The browser sets the text, so a letter that matplotlib's own font lacks is no loss.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=(5.2, 3.3), layout="constrained")
        ax = figure.subplots()
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color="0.92")
        ax.set_axisbelow(True)
        draw(ax)
        ax.yaxis.set_major_locator(MaxNLocator(5))
        span = ax.get_ylim()[1] - ax.get_ylim()[0]
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: amount(y, like=10 * span)))
        figure.savefig(
            page, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
        )
    head, _, body = page.getvalue().partition("<svg")[2].partition(">")
    body = re.sub(r"<style.*?</style>|<!--.*?-->", "", body, flags=re.DOTALL)
    body = re.sub(r'(<g) id="[^"]*"', r"\1", body)
    box = re.findall('viewBox="[^"]*"', head)[0]
    return Markup(f'<svg {box} role="img" aria-label="{description}">{body}')


def volumes(frame: pd.DataFrame, objective: str) -> Markup:
    """The first two rows are today and the plan."""

    def draw(ax: Axes) -> None:
        units, gains = frame["units"] / frame["units"][0], frame["value"] - frame["value"][0]
        ax.plot(
            units[2:],
            gains[2:],
            color=MAIN,
            marker="o",
            markersize=4,
            label="Best list at each volume",
        )
        ax.scatter(units[1], gains[1], 110, SECOND, zorder=3, label="This plan")
        ax.scatter(units[0], 0, 70, "white", edgecolors="0.25", zorder=3, label="Today")
        ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{100 * x:.4g}%"))
        ax.margins(0.06)
        ax.set(xlabel="Units sold, against today", ylabel=f"Gain in {objective}")
        ax.legend(frameon=False, fontsize="small")

    return _drawn("volumes", f"The gain in {objective} at each volume", draw)


def backtest(periods: pd.DataFrame) -> Markup:
    def draw(ax: Axes) -> None:
        for name, words, colour, line in (
            ("units", "Actual", MAIN, "-"),
            ("predicted", "Predicted", SECOND, "--"),
        ):
            ax.plot(
                periods[name].to_numpy(), line, color=colour, marker="o", markersize=4, label=words
            )
        names = [shown(period) for period in periods.index]
        step = -(-len(names) * (max(map(len, names)) + 2) // 42)
        ax.set_xticks(range(0, len(names), step), names[::step])
        ax.set(xlabel="Period", ylabel="Units", ylim=(0, 1.25 * periods.to_numpy().max()))
        ax.legend(frameon=False, fontsize="small", ncols=2, loc="upper left")

    return _drawn("backtest", "Predicted and actual units by period", draw)
