"""The playground as a reader uses it, on the site and in JupyterLab."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

import ellcomb as ec

METHODS = ["bounded", "convolve", "conservative", "max_entropy"]
PLACES_ON_THE_OUTLINE = """(shape) => [0, 0.2, 0.45, 0.7].map((part) => {
  const { x, y } = shape.getPointAtLength(part * shape.getTotalLength());
  const place = new DOMPoint(x, y).matrixTransform(shape.getScreenCTM());
  return [place.x, place.y];
})"""


def typed_rows(page):
    fields = page.locator(".ecp-inputs input").evaluate_all("all => all.map(f => Number(f.value))")
    return np.reshape(fields, (-1, 5))


def inputs(page):
    """From the ellipses' geometry, and not through the code under test."""
    rows = typed_rows(page)
    sin, cos = np.sin(np.radians(rows[:, 4])), np.cos(np.radians(rows[:, 4]))
    axes = np.array([[sin, cos], [cos, -sin]]).transpose(2, 0, 1) * rows[:, None, 2:4]
    return rows[:, :2], axes @ axes.mT / (-2 * np.log(0.05))


def middle(handle):
    box = handle.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def drag(page, name, right, down):
    handle = page.get_by_label(name, exact=True)
    handle.hover()
    start = middle(handle)
    page.mouse.down()
    page.mouse.move(*(start + np.array([right, down])), steps=5)
    assert middle(handle) - start == pytest.approx([right, down], abs=3)
    page.mouse.up()


def check_results(page, methods=METHODS):
    """The numbers, and where the outlines lie on the screen."""
    expect(page.locator(".ecp")).to_have_attribute("data-stale", "false")
    y, cov = inputs(page)
    first, second = (middle(page.get_by_label(f"Ellipse {i}, centre")) for i in (1, 2))
    unit = np.linalg.norm(y[1] - y[0]) / np.linalg.norm(second - first)
    for method in methods:
        fix = ec.combine(y, cov, method)
        shape = fix.ellipse()
        shown = page.locator(f"tr[data-method={method}] td").all_inner_texts()
        wanted = [*fix.mean, shape.semi_major, shape.semi_minor, shape.azimuth]
        for text, value in zip(shown, wanted, strict=True):
            assert float(text) == pytest.approx(value, abs=0.51 / 10 ** len(text.partition(".")[2]))
        pixels = page.locator(f"ellipse[data-method={method}]").evaluate(PLACES_ON_THE_OUTLINE)
        offsets = y[0] + (pixels - first) * [unit, -unit] - fix.mean
        distances = np.sum(offsets @ np.linalg.inv(fix.cov) * offsets, axis=1)
        assert distances == pytest.approx(-2 * np.log(0.05), rel=0.03)


def test_on_the_site_every_kind_of_edit_gives_the_packages_numbers(page, base):
    requests = []
    page.context.on("request", lambda request: requests.append(request.url))
    page.goto(base + "playground.html", wait_until="networkidle")
    check_results(page)
    assert not [url for url in requests if "pyodide" in url], "Python loaded before any touch"

    before = typed_rows(page)
    drag(page, "Ellipse 1, centre", -30, -20)
    drag(page, "Ellipse 2, tip of axis b", 50, -30)
    after = typed_rows(page)
    assert after[0, 0] < before[0, 0]
    assert after[0, 1] > before[0, 1]
    assert after[1, 3] > after[1, 2], "the second axis should now be the longer"
    check_results(page)
    r_max = ec.r_max(*inputs(page)[1])
    expect(page.locator(".ecp-curve")).to_contain_text(f"r_max = {r_max:.3f}")

    page.get_by_role("button", name="Add an ellipse").click()
    page.get_by_label("Ellipse 3, semi-axis b").fill("1.25")
    page.get_by_label("Ellipse 3, centre").press("Shift+ArrowUp")
    page.get_by_label("Ellipse 1, tip of axis a").press("ArrowRight")
    page.get_by_role("checkbox", name="ici").check()
    assert typed_rows(page)[0, 4] == after[0, 4] + 3
    check_results(page, [*METHODS, "ici"])
    expect(page.locator(".ecp-curve")).to_be_hidden()
    assert [url for url in requests if not url.startswith((base, "data:"))] == []

    page.get_by_role("button", name="Remove ellipse 1").click()
    kept = typed_rows(page)
    page.wait_for_url(lambda url: url.count("ellipse=") == 2 and "1.25" in url)
    page.reload()
    expect(page.locator(".ecp-status")).to_contain_text("running")
    np.testing.assert_array_equal(typed_rows(page), kept)
    check_results(page, [*METHODS, "ici"])


def test_without_python_a_drag_works_and_the_results_say_that_they_are_old(page, base):
    page.context.route("**/*.wasm", lambda route: route.abort())
    page.goto(base + "index.html")
    drag(page, "Ellipse 1, centre", 25, 25)
    expect(page.locator(".ecp-status")).to_contain_text("failed to load")
    expect(page.locator(".ecp-status")).to_contain_text("out of date")
    expect(page.locator(".ecp-outlines")).to_have_css("opacity", "0.35")

    page.context.unroute("**/*.wasm")
    drag(page, "Ellipse 1, centre", 5, 5)
    check_results(page)


def test_a_finger_drags_a_handle_and_not_the_page(browser, base):
    with browser.new_context(viewport={"width": 375, "height": 700}, has_touch=True) as context:
        context.route("**/*.wasm", lambda route: route.abort())
        page = context.new_page()
        page.goto(base + "playground.html")
        handle = page.get_by_label("Ellipse 2, centre")
        handle.scroll_into_view_if_needed()
        (x, y), scrolled, before = middle(handle), page.evaluate("scrollY"), typed_rows(page)
        screen = context.new_cdp_session(page)
        for kind, up in [("Start", 0), ("Move", 20), ("Move", 40), ("End", None)]:
            points = [] if up is None else [{"x": x, "y": y - up}]
            screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        assert typed_rows(page)[1, 1] > before[1, 1] + 2
        assert page.evaluate("scrollY") == scrolled


def test_a_bad_number_or_link_is_named_and_changes_nothing(page, base):
    page.context.route("**/*.wasm", lambda route: route.abort())
    for link in ("ellipse=0,0,3,2,10&ellipse=1,1,4", "ellipse=0,0,1e99,2,10", "cap=2", "sharing="):
        page.goto(f"{base}playground.html?{link}")
        expect(page.locator(".ecp-status")).to_contain_text("link is damaged")
    before = typed_rows(page)
    field = page.get_by_label("Ellipse 2, semi-axis a")
    field.fill("-4")
    expect(page.get_by_role("alert")).to_contain_text("Ellipse 2, semi-axis a: type a length")
    field.blur()
    np.testing.assert_array_equal(typed_rows(page), before)
    check_results(page)


@pytest.fixture
def offline(page, base):
    """The playground with no Python, for what the page does by itself."""
    page.context.route("**/*.wasm", lambda route: route.abort())
    page.goto(base + "playground.html")
    expect(page.get_by_label("Ellipse 2, east")).to_be_visible()
    return page


def test_typed_text_is_taken_as_it_is_meant_or_refused(offline):
    field, alert = offline.get_by_label("Ellipse 1, azimuth of a"), offline.get_by_role("alert")
    plain = {"7,5": 7.5, "1/2": 0.5, "−3": -3, "30°15": 30.25, "-30° 15′ 36″": -30.26, " 1e1 ": 10}
    refused = ["1,500", "1 500", "12 m", "1/0", "30°75", "1.2.3", "0x10", "1e99", "-", ""]
    for text, value in (plain | dict.fromkeys(refused, 10)).items():
        field.select_text()
        field.press("Delete")
        field.press_sequentially(text)
        field.blur()
        expect(field).to_have_value(str(value))
        assert ("It stays 10" in alert.inner_text()) == (text in refused), text


def test_a_half_deleted_value_comes_back_and_the_next_click_counts(offline):
    field = offline.get_by_label("Ellipse 1, semi-axis a")
    field.press("End")
    field.press("Backspace")
    field.press("Backspace")
    expect(offline.get_by_role("alert")).to_contain_text("It stays 12")
    offline.get_by_role("button", name="Add an ellipse").click(delay=100)
    assert typed_rows(offline)[:, 2].tolist()[:2] == [12, 9]
    assert len(typed_rows(offline)) == 3


def test_a_double_click_removes_one_ellipse_and_undo_takes_back_each_edit(offline):
    states, undo = [typed_rows(offline)], offline.get_by_role("button", name="Undo")
    expect(undo).to_be_disabled()
    for edit in (
        offline.get_by_role("button", name="Add an ellipse").click,
        lambda: drag(offline, "Ellipse 1, centre", 20, 20),
        lambda: offline.get_by_label("Ellipse 2, east").fill("4"),
        offline.get_by_role("button", name="Remove ellipse 1").dblclick,
    ):
        edit()
        states.append(typed_rows(offline))
    assert len(states.pop()) == 2
    while states:
        undo.click()
        np.testing.assert_array_equal(typed_rows(offline), states.pop())
    expect(undo).to_be_disabled()


def test_no_number_is_clipped_on_a_phone(page, base):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(base + "playground.html?ellipse=0,0,40,15,70&ellipse=-10.25,-1000.125,30,16,145")
    expect(page.locator(".ecp-curve")).to_contain_text("1.66e+3")
    clipped = "all => all.filter(field => field.scrollWidth > field.clientWidth).length"
    assert page.locator(".ecp-inputs input").evaluate_all(clipped) == 0
    starts = page.locator(".ecp-curve text").evaluate_all("all => all.map(t => t.getBBox().x)")
    assert min(starts) >= -0.5
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_the_cap_and_the_sharing_give_the_packages_numbers_and_go_into_the_link(page, base):
    page.goto(base + "playground.html")
    page.get_by_label("Cap on r").fill("0.2")
    page.get_by_label("Real sharing").fill("0.9")
    page.wait_for_url(lambda url: "cap=0.2&sharing=0.9" in url)
    page.reload()
    expect(page.locator(".ecp-status")).to_contain_text("running")
    expect(page.locator(".ecp-slider output")).to_have_text(["0.2", "0.9"])
    for method in METHODS:
        known = {} if method == "convolve" else {"correlation": (0, 0.2)}
        fix = ec.combine(*inputs(page), method, **known)
        trial = page.locator(f"[data-trial={method}]")
        expect(trial).to_have_text(f"{method} holds {fix.coverage(0.9):.0%}")
        missed = trial.locator(".ecp-missed").get_attribute("d").count("M")
        assert 1 - missed / 200 == pytest.approx(fix.coverage(0.9), abs=0.07)
    page.get_by_label("Cap on r").press("End")
    page.wait_for_url(lambda url: "cap=" not in url)
    check_results(page)


def test_in_jupyterlab_the_numbers_and_the_object_follow_a_drag(page, run_in_lab):
    page.set_viewport_size({"width": 1400, "height": 1100})
    cov = "ec.ellipse_to_cov([30, 20], [8, 12], [25, 110], confidence=0.95)"
    run_in_lab(
        f"board = ec.widgets.playground([[100, 5], [112, -3]], {cov})\nboard",
        "print([board.y.tolist(), board.cov.tolist()])",
    )
    check_results(page)
    expect(page.locator(".jp-RenderedImage img")).to_have_count(1)
    expect(page.locator(".jp-RenderedImage img")).to_be_hidden()
    drag(page, "Ellipse 1, centre", -30, 20)
    drag(page, "Ellipse 2, tip of axis a", 15, -30)
    page.get_by_label("Ellipse 2, centre").press("ArrowDown")
    check_results(page)

    last = page.locator(".jp-Cell").nth(1)
    last.locator(".cm-content").press("Control+Enter")
    printed = last.locator(".jp-OutputArea-output")
    expect(printed).to_contain_text("]]]]")
    y, cov = json.loads(printed.inner_text())
    assert y[0][0] < 100
    assert y[1][1] < -3
    np.testing.assert_allclose(y, inputs(page)[0])
    np.testing.assert_allclose(cov, inputs(page)[1])


def test_a_message_is_in_view_on_a_phone_and_ends_with_its_cause(offline):
    offline.set_viewport_size({"width": 375, "height": 400})
    for _ in range(8):
        offline.get_by_role("button", name="Add an ellipse").click()
    alert, field = offline.get_by_role("alert"), offline.get_by_label("Ellipse 1, east")
    for go_on in (
        lambda: field.fill("2"),
        lambda: offline.get_by_label("Real sharing").fill("0.9"),
        offline.get_by_role("button", name="Undo").click,
    ):
        field.click()
        field.fill("x")
        expect(alert).to_contain_text("Ellipse 1, east")
        expect(alert).to_be_in_viewport(ratio=1)
        go_on()
        expect(offline.locator(".ecp-fault")).to_be_empty()


def test_starting_again_restores_everything(offline):
    before = typed_rows(offline)
    offline.goto(offline.url + "?methods=ci&cap=0.2&sharing=0.9&ellipse=0,0,3,2,10")
    offline.get_by_role("button", name="Start again").click()
    expect(offline.locator(".ecp-slider output")).to_have_text(["none", "0.5"])
    expect(offline.get_by_role("checkbox", name="convolve")).to_be_checked()
    np.testing.assert_array_equal(typed_rows(offline), before)
