import numpy as np
import pytest

import offerset as ofs
from pictures import PICTURES, catalog
from savables import built

matplotlib = pytest.importorskip("matplotlib")
matplotlib.use("Agg")
pyplot = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize("name", PICTURES)
def test_a_picture_is_labelled_and_fits_its_figure(name):
    ax = PICTURES[name](None)
    ax.figure.draw_without_rendering()
    assert ax.get_title()
    assert ax.get_xlabel()
    box, page = ax.get_tightbbox(), ax.figure.bbox.padded(1)
    assert page.contains(*box.min)
    assert page.contains(*box.max)
    rows = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert all(row.count_overlaps(rows) <= 1 for row in rows)


def test_pictures_draw_on_the_axes_that_they_are_given():
    figure, axes = pyplot.subplots(len(PICTURES))
    assert [draw(ax) for draw, ax in zip(PICTURES.values(), axes, strict=True)] == list(axes)
    assert pyplot.get_fignums() == [figure.number]
    with pytest.raises(ofs.InputError, match="one matplotlib Axes"):
        PICTURES["frontier"](axes)


def test_bars_are_the_chances_of_the_products_that_they_name():
    best = ofs.optimize_assortment(ofs.MNL({"$5 or $^": 1, "b": 3, "c": 2}), [9, 8, 1])
    ax = best.plot()
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", r"\$5 or \$^", "c"]
    assert [bar.get_width() for bar in ax.containers[0]] == pytest.approx([0.6, 0.2, 0])


def test_a_long_list_says_what_it_leaves_out():
    assert "Shown" in ofs.optimize_assortment(*catalog(1000)).plot().get_title()


def test_lines_are_the_results_own_numbers():
    policy = built("single_leg_policy")
    lines = policy.plot(kind="bid_prices").lines
    np.testing.assert_array_equal([line.get_ydata() for line in lines], policy.bid_prices.T)
    for steps in policy.plot().patches:
        at = ["tea", "crème", "7", "box, 2"].index(steps.get_label())
        levels = np.nan_to_num(steps.get_data().values, nan=policy.capacity + 1)
        np.testing.assert_array_equal(levels, policy.protection_levels[:, at])
    fit = built("censored_fit")
    times, arrivals = fit.plot().lines[0].get_data()
    np.testing.assert_allclose(arrivals, fit.cumulative_arrivals(times))


def test_results_with_nothing_to_show_still_draw():
    model = ofs.MNL([1.0])
    nothing = ofs.plan_production(ofs.LinearDemand([1], 1), capacity=0, unit_cost=5, holding_cost=0)
    idle = ofs.farecard.optimize_refills([1], days=1, discount_fare=1, regular_fare=1, cash_fare=1)
    empty = ofs.solve_single_leg(model, 1, capacity=0, arrivals=[])
    for ax in (
        *(solve(model, -1).plot() for solve in (ofs.optimize_assortment, ofs.efficient_sets)),
        *(
            nothing.plot(),
            idle.plot(),
            idle.plot(day=0),
            empty.plot(),
            empty.plot(kind="bid_prices"),
        ),
    ):
        ax.figure.draw_without_rendering()
        assert np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all()
