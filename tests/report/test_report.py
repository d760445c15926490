"""The report, in a real browser."""

import re
import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import offerset as ofs
from offerset import rules as r
from plans import RULES, chain, fitted

HOSTILE = '</script><img src="x" onerror="document.title=1">{{ 1 }} $a$'


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a plan's report. At the end, it has asked for nothing else and has had no error."""
    page, events, path = browser.new_page(), [], tmp_path / "report.html"
    page.on("request", lambda request: events.append(request.url))
    page.on("pageerror", events.append)

    def show(plan, **options):
        plan.report(path, **options)
        page.goto(path.as_uri())
        return page

    yield show
    assert events == [path.as_uri()]
    page.close()


def column(page, at):
    return page.locator(f"#prices td:nth-child({at})").all_inner_texts()


def number(text):
    return float(text.replace(",", ""))


def test_the_page_has_the_plans_numbers(opened):
    fit = fitted(chain()[0])
    plan = ofs.plan_prices(fit=fit, rules=RULES, by="zone")
    page, rows = opened(plan), plan.to_frame().query("change != 0")
    shown = [number(x) for x in re.findall(r"\+[0-9,.]+", page.inner_text(".gain"))]
    assert [shown[0], *shown[2:]] == pytest.approx([plan.gain, *plan.gain_interval], rel=0.006)
    assert sorted(zip(column(page, 1), map(number, column(page, 4)), strict=True)) == sorted(
        zip(rows["product"], rows["optimal_price"], strict=True)
    )
    free = ofs.plan_prices(fit=fit, rules=RULES[:3], by="zone").gain
    cost = (
        page.locator("tr", has=page.locator("b", has_text="floor")).locator("td").last.inner_text()
    )
    assert number(cost) == pytest.approx(free - plan.gain, abs=0.6)
    floors = {
        x.split("\t")[0]: x.split("\t")[-1]
        for x in page.locator(".pair tbody tr").all_inner_texts()
    }
    assert [number(floors[x]) for x in ("None", "98%")] == pytest.approx([free, plan.gain], abs=0.6)
    assert page.locator("svg").count() == 2
    assert "fitted without the last 8" in page.inner_text("main")
    assert page.locator(".elasticities .dot").count() == 6


def test_prices_sort_and_filter(opened):
    page = opened(ofs.plan_prices(chain(products=12)[1], rules=RULES, by="zone"))
    page.check("#all")
    for falling in (True, False):
        page.click("#prices th:has-text('Today')")
        today = [*map(number, column(page, 3))]
        assert (len(today), today) == (24, sorted(today, reverse=falling))
    page.fill("#search", "birch north")
    assert column(page, 1) == ["Birch 250g", "Birch 500g", "Birch 1000g"]


def test_text_stays_text_and_fits_a_phone(opened):
    sales = chain()[0].replace({"Alder 250g": HOSTILE, "north": "北<b>" + "x" * 80})
    sales["week"] = sales["week"].map("2024-W{:02}".format)
    rules = [
        *RULES,
        r.MinMargin(0.6, name=HOSTILE, priority=2),
        r.Fix(where={"product": HOSTILE}, priority=3),
    ]
    page = opened(ofs.plan_prices(fit=fitted(sales), rules=rules, by="zone"))
    page.check("#all")
    assert HOSTILE in column(page, 1)
    assert f"These gave way: {HOSTILE}" in page.inner_text(".warnings")
    assert (page.title(), page.locator("img").count()) == ("Price plan", 0)
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_long_plan_shows_a_page_and_prints_more(opened):
    truth = chain(1, 100, 1)[1]
    table = pd.concat([truth.assign(category=at) for at in range(200)])
    plan = ofs.plan_prices(table, rules=RULES[:2], by="category")
    page = opened(plan, time_limit=0)
    assert (len(plan.to_frame()), len(column(page, 1))) == (20_000, 25)
    assert page.evaluate("document.querySelectorAll('*').length") < 5000
    assert "There was time for 0 of 200 lists" in page.inner_text("main")
    page.click("#more")
    assert len(column(page, 1)) == 125
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#prices tbody tr").count() == 2000


@pytest.mark.filterwarnings("ignore::offerset.OffersetWarning")
@pytest.mark.parametrize("objective", ["profit", "revenue", "units"])
@pytest.mark.parametrize(
    "rules", [[r.Fix()], [r.MinMargin(0.99)], [r.MayDrop(), ofs.MaxProducts(3)]]
)
def test_odd_plans_show_no_nan(opened, rules, objective):
    page = opened(
        ofs.plan_prices(fit=fitted(chain()[0]), rules=rules, objective=objective, by="zone")
    )
    assert not re.search(
        r"\b(nan|inf|None\S)", page.inner_text("main").replace("None.", ""), re.IGNORECASE
    )
