"""The built site, served under a sub-path as GitHub Pages serves it."""

import json
import re
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

import nbformat
import pytest
from nbdev.config import nbpath2html
from notebooks import all_notebooks
from playwright.sync_api import expect
from reference import chapter, page_name
from site_downloads import files_of

import ellcomb as ec

ROOT = Path(__file__).parents[2]
SITE, NBS = ROOT / "_site", ROOT / "nbs"
NOTEBOOKS = all_notebooks()
PUBLIC = ec.__all__ + ec.drawing.__all__ + ec.widgets.__all__
MOST_BYTES = 3_000_000

TEXT_OUTSIDE_CODE_AND_FORMULAS = """() => {
  const main = document.querySelector("main").cloneNode(true);
  main.querySelectorAll("pre, code, .katex, script, style").forEach((part) => part.remove());
  return main.textContent;
}"""
COVERED_EQUATION_NUMBERS = """() => [...document.querySelectorAll(".katex-tag")].filter((tag) => {
  const a = tag.getBoundingClientRect();
  return [...tag.parentNode.children].some((term) => {
    const b = term.getBoundingClientRect();
    return term !== tag && b.right > a.left + 1 && b.bottom > a.top + 1 && b.top < a.bottom - 1;
  });
}).map((tag) => tag.textContent)"""


def address(notebook):
    return nbpath2html(notebook.relative_to(NBS)).as_posix()


def is_broken(link, base):
    if not link.startswith(base):
        return urlsplit(link).hostname == "127.0.0.1"
    parts = urlsplit(link.removeprefix(base))
    file = SITE / (unquote(parts.path) or "index.html")
    if not file.is_file() or (file.suffix == ".ipynb" and not parts.path.startswith("notebooks/")):
        return True
    anchor = f'id="{unquote(parts.fragment)}"'
    return bool(parts.fragment) and anchor not in file.read_text(encoding="utf-8")


def check_formulas_and_figures(page):
    # KaTeX marks a command that it does not know only by colouring it red.
    unrendered = ".katex-error, .math:not(:has(.katex)), .katex [mathcolor='#cc0000']"
    assert page.locator(unrendered).all_text_contents() == []
    assert re.findall(r"\$\S.{,40}|\\[a-z]+\b", page.evaluate(TEXT_OUTSIDE_CODE_AND_FORMULAS)) == []
    dashed_flags = re.findall(r"(?<!\w)–[a-z].{,20}", page.evaluate(TEXT_OUTSIDE_CODE_AND_FORMULAS))
    assert dashed_flags == []
    assert not page.locator(".cell-output-stderr").filter(has_text="Warning").all_text_contents()
    for image in page.locator("main img").all():
        assert image.get_attribute("alt"), f"{image.get_attribute('src')} needs a `#| fig-alt:`"
        assert image.evaluate("image => image.naturalWidth")


def check_widths(page):
    for width in (375, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(COVERED_EQUATION_NUMBERS) == []
    too_wide = "all => all.filter(box => box.scrollWidth > box.clientWidth + 3).length"
    assert page.locator(".katex-display").evaluate_all(too_wide) == 0


def check_controls(page):
    for explorer in page.locator(".explorer").all():
        shown = "box => [...box.querySelectorAll('img')].map(i => i.complete && i.src).join()"
        size = explorer.bounding_box()["height"]
        for slider in explorer.get_by_role("slider").all():
            before, start = explorer.evaluate(shown), slider.input_value()
            readout = slider.get_attribute("aria-valuetext")
            slider.press("ArrowLeft" if start != "0" else "ArrowRight")
            # Files are named by their content, so another name is another picture.
            changed = f"([box, before]) => ({shown})(box) !== before"
            page.wait_for_function(changed, arg=[explorer.element_handle(), before])
            assert slider.get_attribute("aria-valuetext") != readout
            assert explorer.bounding_box()["height"] == pytest.approx(size, abs=0.1)
            slider.fill(start)
            page.wait_for_function(
                changed.replace("!==", "==="), arg=[explorer.element_handle(), before]
            )


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=address)
def test_a_page(page, base, notebook):
    faults, requests, responses = [], [], []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("request", lambda request: requests.append(request.url))
    page.on("response", lambda response: responses.append(response))
    page.goto(base + address(notebook))
    page.wait_for_load_state("networkidle")

    assert sum(int(r.headers.get("content-length", 0)) for r in responses) < MOST_BYTES
    check_formulas_and_figures(page)
    check_widths(page)
    check_controls(page)
    cells = nbformat.read(notebook, as_version=4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    assert page.locator(".explorer").count() == code.count("widgets.explore_") + code.count(
        "Explorer("
    )
    assert page.locator(".needs-kernel").count() == code.count("widgets.upload()")
    with page.expect_download() as download:
        page.get_by_text("Download this notebook").click()
    if notebook.parent.name == "guides":
        assert b"assert " not in download.value.path().read_bytes()
        assert page.locator(".download a").count() == 1 + len(files_of(notebook))
    elif '"../../' not in code:  # test_downloads.py runs those that take files with them
        assert download.value.path().read_bytes() == notebook.read_bytes()

    assert faults == []
    assert [url for url in requests if not url.startswith((base, "data:"))] == []
    assert [response.url for response in responses if response.status >= 400] == []
    links = page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)")
    assert [link for link in links if is_broken(link, base)] == []


def test_the_sidebar_lists_every_notebook_in_file_order(page, base):
    page.goto(base + "index.html")
    links = page.eval_on_selector_all("#quarto-sidebar li a[href]", "all => all.map(a => a.href)")
    pages = [base + address(notebook).removesuffix("index.html") for notebook in NOTEBOOKS]
    assert sorted(links) == sorted(pages)
    for folder in ("/guides/", "/paper/", "/beyond/", "/reference/"):
        assert [link for link in links if folder in link] == [p for p in pages if folder in p]


def test_search_leads_to_a_chapter(page, base):
    page.goto(base + "paper/model.html")
    page.locator("#quarto-search input").fill("Schur complement")
    page.locator(".search-result-link[href*='pair.html']").first.click()
    expect(page.locator("h1.title")).to_contain_text("A pair of ellipses")


@pytest.mark.parametrize("words", ["sigma", "alpha", "P_c"])
def test_a_search_result_keeps_its_formulas(page, base, words):
    formulas = page.locator("main .math annotation")
    page.goto(base + "index.html")
    page.locator("#quarto-search input").fill(words)
    link = page.locator(".search-result-link[href*='paper/']").first
    plain = urljoin(page.url, link.get_attribute("href")).split("?")[0]
    link.click()
    page.wait_for_url(plain + "*")
    found = formulas.all_text_contents()
    check_formulas_and_figures(page)
    page.goto(base + "index.html")
    page.goto(plain)
    assert found == formulas.all_text_contents() != []


def test_a_search_still_marks_its_words_in_the_text(page, base):
    page.goto(base + "paper/pair.html?q=ellipse")
    expect(page.locator("main p mark").first).to_be_visible()


def test_a_search_for_a_public_name_finds_its_page_or_chapter_in_three_hits(page, base):
    page.goto(base + "reference/api.html")
    for name in PUBLIC:
        page.locator("#quarto-search input").fill(name)
        hits = page.locator(".search-result-link")
        expect(hits.first).to_have_attribute("href", re.compile(rf"\?q={name}(#|$)"))
        found = hits.evaluate_all("all => all.slice(0, 3).map(link => link.href.split('?')[0])")
        wanted = f"reference/api/{page_name(name)}.html", address(chapter(name))
        assert {base + link for link in wanted} & set(found), name


@pytest.mark.parametrize(
    ("word", "wanted"),
    [
        ("r_max", "paper/pair.html"),
        ("shared_fraction", "reference/api/combine.html"),
        ("robust", "reference/api/combine.html"),
        ("assume_sigma", "reference/api/read.html"),
        ("holdout", "reference/api/calibrate.html"),
        ("consistent", "reference/api/Fix.html"),
        ("bounded", "beyond/bounded.html"),
        ("conservative", "paper/second_alternative.html"),
        ("split_ci", "guides/choosing.html"),
        ("near_tie", "reference/notes.html"),
        ("--output-crs", "reference/command_line.html"),
        ("outlier", "beyond/outliers.html"),
        ("covariance intersection", "beyond/rivals.html"),
    ],
)
def test_the_page_that_explains_a_word_is_in_its_first_three_hits(page, base, word, wanted):
    page.goto(base + "index.html")
    page.locator("#quarto-search input").fill(word)
    hits = page.locator(".search-result-link")
    expect(hits.first).to_be_visible()
    found = hits.evaluate_all("all => all.slice(0, 3).map(link => link.href.split('?')[0])")
    assert base + wanted in found


@pytest.mark.parametrize(
    ("word", "chapter"), [("outlier", "outliers"), ("budget", "budgets"), ("correlation", "ranges")]
)
def test_a_chapter_s_title_outranks_a_mention(page, base, word, chapter):
    page.goto(base + "index.html")
    page.locator("#quarto-search input").fill(word)
    first = page.locator(".search-result-link").first
    expect(first).to_have_attribute("href", re.compile(rf"beyond/{chapter}\.html"))


def test_the_index_holds_prose_and_each_entry_s_description():
    entries = json.loads((SITE / "search.json").read_bytes())
    code_or_controls = r"\bassert_\w+\(|\bdef \w+\(|-&gt; Array|its azimuth \(°\)|wide fixes \d"
    assert [e["href"] for e in entries if re.search(code_or_controls, e["text"])] == []
    (r_max,) = [entry for entry in entries if entry["href"] == "reference/api/r_max.html"]
    assert r_max["text"].startswith("The correlation coefficient that")


@pytest.mark.parametrize("chapter", ["max_entropy", "ranges", "budgets"])
def test_a_box_holds_its_whole_programme(page, base, chapter):
    page.goto(f"{base}beyond/{chapter}.html")
    formula = page.locator(".katex-display:has(.fbox) .katex-html")
    box = formula.locator(".fbox").bounding_box()
    ends = formula.locator(".mrel").evaluate_all(
        "all => all.map(s => s.getBoundingClientRect().right)"
    )
    assert box["x"] < min(ends) <= max(ends) < box["x"] + box["width"]


def test_no_preview_can_show_tex_or_an_import():
    text = "\n".join(entry["text"] for entry in json.loads((SITE / "search.json").read_bytes()))
    assert re.findall(r"(?m)\\[a-z]{2,}.{,20}|\\[(\[].{,20}|_\{.{,20}", text) == []
    assert re.findall(r"(?m)^(?:import \w+|from [\w.]+ import).*", text) == []
    assert "χ^2" in text


def test_choosing_a_method_stacks_its_six_panels_on_a_phone(page, base):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(base + "guides/choosing.html")
    panels = page.locator(".panels img").all()
    assert len({panel.bounding_box()["y"] for panel in panels}) == len(panels) >= 6
    assert all(p.bounding_box()["width"] > 0.85 * int(p.get_attribute("width")) for p in panels)


def test_the_reference_has_a_page_for_every_public_name(page, base):
    page.goto(base + "reference/api.html")
    assert sorted(page.locator("main a[href*='api/'][id]").all_inner_texts()) == sorted(PUBLIC)
    page.set_viewport_size({"width": 375, "height": 800})
    for name in PUBLIC:
        page.goto(f"{base}reference/api/{page_name(name)}.html")
        expect(page.locator("h1.title")).to_have_text(name)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, name
        assert page.locator("main .math").count() == 0, f"{name}'s text was taken for a formula"
        links = page.eval_on_selector_all("main a[href]", "links => links.map(link => link.href)")
        assert [link for link in links if is_broken(link, base)] == []


def test_the_first_tab_stop_skips_to_the_text(page, base):
    page.goto(base + "paper/pair.html")
    skip = page.get_by_text("Skip to the text")
    expect(skip).not_to_be_in_viewport()
    page.keyboard.press("Tab")
    expect(skip).to_be_in_viewport()
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    expect(page.get_by_text("Download this notebook")).to_be_focused()


def test_on_a_slow_line_the_wanted_frame_comes_first_and_the_figure_waits(page, base):
    page.goto(base + "paper/pair.html", wait_until="networkidle")
    held, picture = [], page.locator(".explorer .panels").first
    page.route("**/*.png", lambda route: held.append(route))
    page.get_by_role("slider").first.press("ArrowRight")
    expect(picture).to_have_attribute("data-message", "Loading…")
    expect(picture.locator("img").first).to_have_css("opacity", "0.35")
    asked = {route.request.url for route in held}
    page.unroute("**/*.png")  # which lets those through
    expect(picture).to_have_attribute("aria-busy", "false")
    assert set() < asked <= set(picture.locator("img").evaluate_all("all => all.map(i => i.src)"))


def test_a_phone_keeps_row_names_in_view_and_says_what_scrolls(page, base):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(base + "reference/association.html")
    table = page.locator(".table-responsive.scrolls:has(.pinned)").first
    table.evaluate("box => { box.scrollLeft = 1000 }")
    name, last = table.locator("tbody td").first, table.locator("tbody td").last
    assert name.bounding_box()["x"] == pytest.approx(table.bounding_box()["x"], abs=1)
    assert last.bounding_box()["x"] + last.bounding_box()["width"] <= 375
    assert "scroll" in table.evaluate("box => getComputedStyle(box, '::after').content")


def test_a_phone_shows_each_method_s_name_in_the_table_of_choices(page, base):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(base + "guides/choosing.html")
    is_on_top = """name => {
      name.scrollIntoView({behavior: "instant", block: "center", inline: "start"});
      const { left, top, height } = name.getBoundingClientRect();
      return name.contains(document.elementFromPoint(left + 3, top + height / 2));
    }"""
    names = page.locator("main table").first.locator("code").all()
    assert len(names) > 2
    assert [name.inner_text() for name in names if not name.evaluate(is_on_top)] == []


def test_a_phone_keeps_an_equation_a_flag_and_a_matrix_row_on_one_line(page, base):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(base + "paper/conclusion.html")
    third = page.locator(".katex-display .katex-html > *", has_text="third").first
    expect(third).to_have_text(re.compile(r"^Pthird.*=.*\+"))
    page.goto(base + "reference/command_line.html")
    flags = page.locator("main code", has_text=re.compile("^--"))
    assert set(flags.evaluate_all("all => all.map(flag => flag.getClientRects().length)")) == {1}
    page.goto(base + "paper/many_ellipses.html")
    matrix = page.locator(".cell-output pre code", has_text="array([[").first
    lines = "code => code.offsetHeight / parseFloat(getComputedStyle(code).lineHeight)"
    assert matrix.evaluate(lines) == pytest.approx(7, abs=0.5)


def test_a_phone_shows_a_results_plot_at_nearly_full_size(page, base):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(base + "guides/start.html")
    scale = page.locator(".panels img").first.evaluate("i => 2 * i.width / i.naturalWidth")
    assert scale > 0.9  # the file has two pixels for each of the page's


def test_remarks_are_set_apart_and_exported_code_is_visible(page, base):
    page.goto(base + "paper/pair.html")
    expect(page.locator(".ours.beyond").first).to_contain_text("Beyond the paper")
    expect(page.locator(".ours.correction").first).to_contain_text("A note on the paper")
    expect(page.locator(".exported", has_text="def cross_sqrt")).to_be_visible()


def test_a_phone_stacks_two_panels_at_nearly_full_size(page, base):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(base + "paper/pair.html")
    upper, lower = page.locator(".explorer img").all()
    assert lower.bounding_box()["y"] >= upper.bounding_box()["y"] + upper.bounding_box()["height"]
    assert lower.bounding_box()["width"] > 0.85 * int(lower.get_attribute("width"))


def test_a_phone_keeps_the_sliders_in_view(page, base):
    page.set_viewport_size({"width": 375, "height": 600})
    page.goto(base + "paper/pair.html")
    page.locator(".explorer").evaluate("box => box.scrollIntoView({behavior: 'instant'})")
    expect(page.get_by_role("slider")).to_be_in_viewport()
