"""The page that REPORT writes, as headless Chromium runs it."""

import html
import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

CHROMIUM = shutil.which("chromium")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

HOSTILE = "<img src=x onerror=\"document.title='run'\">"
HELPERS = """
const find = (selector) => document.querySelector(selector);
const texts = (selector) => [...document.querySelectorAll(selector)]
  .filter((part) => part.checkVisibility()).map((part) => part.textContent);
const click = (selector) => find(selector).dispatchEvent(new Event("click", { bubbles: true }));
"""


@pytest.fixture
def browse(db, tmp_path):
    """Reports on cliques of 12, 9 and 4 nodes, and returns what a script in the page returns."""
    groups = [[f"a{at}" for at in range(12)], [f"b{at}" for at in range(8)] + ["007"]]
    groups.append(["c0", "c1", "c2", HOSTILE])
    edges = [(u, v) for group in groups for u in group for v in group if u < v]
    db.load("g", [*edges, ("a0", "007"), ("a1", HOSTILE)])
    page = tmp_path / "report.html"
    db.execute("CLUSTER g USING leiden")
    db.query("REPORT g.cluster TO ?", [page])

    def run(script):
        probe = f"document.body.dataset.found = JSON.stringify((() => {{{HELPERS}{script}}})())"
        probed = tmp_path / "probed.html"
        probed.write_text(page.read_text().replace("</body>", f"<script>{probe}</script></body>"))
        # Chromium's sandbox does not start under root, as which containers run.
        flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom"]
        command = [CHROMIUM, *flags, f"--user-data-dir={tmp_path / 'profile'}", probed.as_uri()]
        dom = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
        return json.loads(html.unescape(re.search('data-found="(.*?)"', dom)[1]))

    return run


@needs_chromium
def test_every_part_is_drawn_and_nothing_is_fetched(browse):
    found = browse("""return {
        statement: texts("#statement"),
        figures: texts("#figures dt"),
        drawn: ["map", "graph", "matrix", "sizes"].map((id) => find(`#${id} svg`).getBBox().width),
        nodes: document.querySelectorAll("#graph circle").length,
        fetched: document.querySelectorAll("[src], [href]").length,
    }""")
    assert found["statement"] == ["CLUSTER g USING leiden"]
    assert {"nodes", "clusters", "modularity", "description length"} <= set(found["figures"])
    assert min(found["drawn"]) > 100
    assert (found["nodes"], found["fetched"]) == (25, 0)


@needs_chromium
def test_a_click_on_the_map_shows_the_top_members_as_text(browse):
    tops = browse("""return [1, 2].map((rank) => {
        click(`#map [data-rank="${rank}"]`);
        return texts("#details td")[0];
    })""")
    assert tops[0] == "007"
    assert tops[1].startswith("<img src=x")


@needs_chromium
def test_the_table_sorts_by_number_and_is_searched_by_member(browse):
    found = browse("""
        const sizes = () => texts("#clusters tbody td:nth-child(2)");
        const before = sizes();
        click("#clusters thead th:nth-child(2)");
        const sorted = sizes();
        find("#clusters input").value = "007";
        find("#clusters input").dispatchEvent(new Event("input"));
        return [before, sorted, sizes()];
    """)
    assert found == [["12", "9", "4"], ["4", "9", "12"], ["9"]]


def test_an_svg_holds_the_map_alone(triangles, tmp_path):
    triangles.execute("CLUSTER g USING leiden")
    triangles.query("REPORT g.cluster TO ?", [tmp_path / "map.svg"])
    assert len(ElementTree.parse(tmp_path / "map.svg").findall(".//{*}circle")) == 2
