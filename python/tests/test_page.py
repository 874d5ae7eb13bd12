"""`--format html` in headless Chromium. Screenshots are left in target/screenshots."""

import os
import re
import shlex
import shutil
import subprocess
from datetime import datetime
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import qplan

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True, "device_scale_factor": 2}
PLAN = "plan examples/forecast.csv --service 40s --hold 40min --max p_wait=0.2 --verify --customers 2e5"
LINES = {
    "models": "models",
    "size": "size --log examples/requests.csv --max response_p95=1min",
    "choices": "size --arrival-rate 100rps --service 45ms",
    "class": "size ghn --class mwt --arrival-rate 150 --service 1 --max p_wait=0.005",
    "eval": "eval mmc --arrival-rate 8 --service 1 --servers 10 --capacity 10",
    "simulate": "simulate batch --arrival-rate 2 --service 1 --batch discrete:0.5@1,0.5@3 --servers 8 --customers 1e5",
    "plan": PLAN,
    "ahead": "plan examples/history.csv --ahead 1w --service 3min --no-capacity --max p_wait=5%",
    "fit": "fit examples/week.csv",
    "replay": "replay examples/week.csv --schedule examples/shifts.csv --max p_wait=1%",
    "autoscale": "autoscale examples/render.log --policy hpa:utilization=70% --concurrency 2 --startup 45s",
    "compare": "compare --arrival-rate 8 --service gamma:mean=1,cv=2 --servers 10 --customers 1e5",
    "split": "split --servers 12 --buffer 8 --class 'rate=2 service=1' --class 'rate=1 service=2' --customers 1e5",
    "sweep": "sweep mmc --service 1 --vary servers=12,8,9,10,11 --vary arrival-rate=7,8.5",
    "powers": "sweep mmc --service 1 --vary arrival-rate=0.1..1e5:7:log --max p_wait=0.1",
    "heat": "sweep mmc --service 1 --vary arrival-rate=5..20:16 --vary servers=10..25 --metric p_wait",
    "run": "run examples/cloud.toml",
}


@pytest.fixture(scope="module")
def browser():
    names = ["chromium", "chromium-browser", "google-chrome"]
    program = os.environ.get("QPLAN_BROWSER") or next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("the page's tests need Chromium on the PATH, or in QPLAN_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Opens a page. Any fetch, error or dialog that follows fails the test."""
    faults = []
    contexts = []

    def open_page(html, **device):
        file = Path(f"page{len(contexts)}.html").absolute()
        file.write_text(html, encoding="utf-8")
        contexts.append(browser.new_context(offline=True, **({"viewport": {"width": 1100, "height": 1300}} | device)))
        page = contexts[-1].new_page()
        page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))
        for event in ["console", "pageerror", "dialog"]:
            page.on(event, lambda fault: faults.append(str(fault)))
        page.goto(file.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def html(command, line):
    return command.text(f"{line} --format html")


def spot(canvas, share):
    """The pixel at this share of the way along a panel's axis."""
    canvas.scroll_into_view_if_needed()
    box = canvas.locator(".grid").first.bounding_box()
    return box["x"] + share * box["width"], box["y"] - 30


def shown_dates(page):
    return [datetime.fromisoformat(date) for date in re.findall(r"\d{4}\S+ [\d:]+", page.inner_text(".axis"))]


@pytest.mark.parametrize("name", LINES)
def test_every_command_has_a_page_that_fits(command, visit, root, name):
    text = html(command, LINES[name])
    for size, device in {"desk": {}, "phone": PHONE}.items():
        page = visit(text, **device)
        page.screenshot(path=root / "target" / "screenshots" / f"{name}-{size}.png", full_page=True)
        assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
        has_chart = name not in ["models", "class", "eval", "split"]
        assert (page.locator("figure svg").count() > 0) == has_chart
        assert page.locator(".still").count() == 0 and not (has_chart and "NaN" in page.inner_html("figure"))


def test_the_sliders_give_what_the_command_does_for_that_size_and_traffic(command, visit):
    system = "mmc --service 1"
    page = visit(html(command, f"size {system} --arrival-rate 10 --max p_wait=10%"))
    size, traffic = page.locator(".sliders input").all()
    result = page.locator(".sliders output")

    def assert_shown(servers, rate, verdict):
        p_wait = command.json(f"eval {system} --arrival-rate {rate} --servers {servers}")["metrics"]["p_wait"]
        assert size.get_attribute("aria-valuetext") == f"{servers} servers"
        assert float(re.search(r"([\d.]+)%", result.inner_text())[1]) == pytest.approx(100 * p_wait, rel=1e-3)
        assert result.get_attribute("class") == verdict

    assert_shown(16, 10, "meets")
    before = page.inner_html(".plot")
    size.press("ArrowLeft")
    assert_shown(15, 10, "misses")
    traffic.press("ArrowLeft")
    assert_shown(15, 9, "meets")
    assert page.inner_html(".plot") != before
    traffic.press("End")
    assert result.inner_text() == "That falls behind for good."


def test_a_log_shows_its_load_against_the_capacity_with_the_stretches_that_miss(command, visit):
    page = visit(html(command, "size examples/week.csv --max p_wait=5%"))
    assert "capacity of" in page.inner_text("figure")
    assert page.locator(".miss").count() > 0


def test_the_answer_comes_first_and_the_scenario_gives_it_again(command, visit):
    line = "size ghn --log examples/requests.csv --method exact --max 'p_wait=5%' --where 'duration_ms!=1 000'"
    page = visit(html(command, line))
    answer = command.json(line)
    assert page.inner_text("h1") == f"You need {answer['resources']['servers']} servers."
    assert page.locator("h2").all_inner_texts() == ["Evidence", "Warnings", "Inputs", "Scenario"]
    assert page.locator("section .warning").all_inner_texts() == answer["warnings"]

    Path("again.toml").write_text(page.inner_text(".scenario"), encoding="utf-8")
    assert command.json("run again.toml") == answer
    assert command.json(page.inner_text(".command").removeprefix("qplan ")) == answer


def test_pointing_shows_the_values_of_that_step(command, visit):
    page = visit(html(command, PLAN))
    steps = command.json(PLAN)["schedule"]
    for index in [0, 57, len(steps) - 1]:
        page.mouse.move(*spot(page.locator(".plot > svg").first, (index + 0.5) / len(steps)))
        lines = page.inner_text(".tip").splitlines()
        assert steps[index]["time"][:13].replace("T", " ") in lines[0]
        assert {f"scheduled: {steps[index]['servers']}", f"capacity: {steps[index]['capacity']}"} <= set(lines)
    page.mouse.move(0, 0)
    assert page.is_hidden(".tip")


def test_pointing_at_bars_and_cells(command, visit):
    page = visit(html(command, LINES["heat"]))
    page.hover("[data-cell='18']")
    assert page.inner_text(".tip").splitlines() == [
        "Arrival rate (per second): 7, Servers: 11",
        "mmc: Requests waiting (%)",
        f"{100 * qplan.erlang_c(11, 7):.4g}",
    ]
    page = visit(html(command, LINES["compare"]))
    page.locator(".bar").first.hover()
    assert f"{100 * qplan.erlang_c(10, 8):.4g}" in page.inner_text(".tip").splitlines()


def test_a_logarithmic_sweep_is_spread_evenly(command, visit):
    page = visit(html(command, LINES["powers"]))
    page.mouse.move(*spot(page.locator(".plot > svg"), 0.5))
    servers = command.json(LINES["powers"])["points"][3]["servers"]
    assert page.inner_text(".tip").splitlines()[::2] == ["Arrival rate (per second): 100", f"mmc: {servers}"]


def test_a_year_can_be_zoomed_to_single_steps(command, visit, root):
    start = 1_767_225_600  # 2026-01-01
    counts = "".join(
        f"{start + 1_800 * step},{9_000 if step == 8_760 else 100 + step % 48}\n" for step in range(17_520)
    )
    Path("year.csv").write_text(f"time,count\n{counts}")
    line = "plan year.csv --service 10s --no-capacity --max p_wait=0.2 --method finite-size"
    page = visit(html(command, line))
    whole = shown_dates(page)
    assert whole == [datetime(2026, 1, 1), datetime(2027, 1, 1)]

    canvas = page.locator(".plot > svg").first
    for _ in range(2):
        page.mouse.move(*spot(canvas, 0.475))
        page.mouse.down()
        page.mouse.move(*spot(canvas, 0.525))
        page.mouse.up()
    first, last = shown_dates(page)
    peak = datetime(2026, 7, 2, 12, 15)
    assert (last - first).total_seconds() == pytest.approx(365 * 86_400 / 400, rel=0.1)
    page.mouse.move(*spot(canvas, (peak - first) / (last - first)))
    assert f"scheduled: {command.json(line)['resources']['servers']}" in page.inner_text(".tip").splitlines()
    page.screenshot(path=root / "target" / "screenshots" / "zoomed.png")

    page.get_by_label("Move right").click()
    assert first < shown_dates(page)[0] < last
    page.get_by_label("Show all").click()
    assert shown_dates(page) == whole


def test_a_finger_can_read_values_and_zoom(command, visit):
    page = visit(html(command, PLAN), **PHONE)
    page.touchscreen.tap(*spot(page.locator(".plot > svg").first, 0.9))
    box = page.locator(".tip").bounding_box()
    assert "scheduled: " in page.inner_text(".tip") and 0 <= box["x"] <= 360 - box["width"]
    page.get_by_label("Zoom in").tap()
    assert shown_dates(page) == [datetime(2026, 3, 2, 12), datetime(2026, 3, 3, 12)]


@pytest.mark.parametrize("name", ["plan", "compare"])
def test_print_has_the_chart_and_cuts_nothing_off(command, visit, root, name):
    # The width of A4 within its margins.
    page = visit(html(command, LINES[name]), viewport={"width": 680, "height": 1000})
    page.emulate_media(media="print")
    assert page.locator("figure svg").last.is_visible() and page.locator("button:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    page.pdf(
        path=root / "target" / "screenshots" / f"{name}.pdf",
        format="A4",
        margin=dict.fromkeys(["left", "right"], "15mm"),
    )


def test_without_scripts_the_picture_stays(command, visit):
    page = visit(html(command, LINES["size"]), java_script_enabled=False)
    assert page.is_visible(".still svg") and page.is_visible(".rows")


def test_users_text_stays_text(command, visit):
    file = "<img src=x onerror=alert(1)>&amp;'\"$(touch ran)<!--<script>.csv"
    column = "</script></svg></pre><script>alert(2)</script>"
    rows = Path("examples/requests.csv").read_text().replace("duration_ms", column)
    Path(file).write_text(f"{rows}{column},1\n")
    line = shlex.join(["replay", file, "--duration-col", column, "--duration-unit", "ms", "--servers", "18"])
    text = html(command, line)
    for scripts in [False, True]:
        page = visit(text, java_script_enabled=scripts)
        assert page.locator("img").count() == 0 and page.locator("script").count() == (1 if scripts else 2)
        assert file in page.text_content("figure svg" if not scripts else ".legend")
        assert column in page.inner_text(".fields >> nth=-1") and "</script>" in page.inner_text("section .warning")
    words = subprocess.run(
        ["bash", "-c", "printf '%s\\n' " + page.inner_text(".command")], capture_output=True, check=True
    )
    assert {file, column} <= set(words.stdout.decode().splitlines()) and not Path("ran").exists()


def test_reports_share_a_notebook(visit, root):
    reports = [qplan.fit("examples/week.csv"), qplan.replay("examples/week.csv", servers=20)]
    cells = "".join(f"<div>{report._repr_html_()}</div>" for report in reports)
    page = visit(f'<!DOCTYPE html><meta charset="utf-8"><body style="background:#111;color:#eee"><h1>Mine</h1>{cells}')
    page.screenshot(path=root / "target" / "screenshots" / "notebook.png", full_page=True)
    # This log's durations grow with its load, which adds a panel to each.
    assert [figure.locator(".plot").count() for figure in page.locator("figure").all()] == [3, 2]
    assert page.evaluate("getComputedStyle(document.querySelector('h1')).fontSize") == "32px"
