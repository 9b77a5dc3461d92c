import base64
import html
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from matplotlib import pyplot

from lamsel._show.labels import printable

# Runs in the browser, on the report inside a frame, and reports what a reader would get.
INSPECTOR = """<!DOCTYPE html><meta charset="utf-8"><pre id="found"></pre>
<script>
function inspect(frame) {
  const page = frame.contentDocument, all = (query) => [...page.querySelectorAll(query)];
  const on_show = all("img").filter((image) => image.checkVisibility()).map((image) => image.id);
  all("details").forEach((details) => { details.open = true; });
  document.getElementById("found").textContent = JSON.stringify({
    on_show,
    title: page.title,
    headline: page.querySelector("h1").innerText,
    names: all("#candidates tbody td:first-child").map((cell) => cell.textContent),
    marked: all("#candidates tr.selected").length,
    plots: all("img").map((image) => image.naturalWidth > 0 && image.clientHeight > 50),
    scripts: all("script, [onerror]").length,
    requests: frame.contentWindow.performance.getEntriesByType("resource").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
}
</script>
<iframe src="report.html" width="WIDTH" height="800" onload="inspect(this)"></iframe>"""


class Parsed(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.text += data


def in_browser(result, folder, width):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("chromium is not on PATH")
    result.to_html(folder / "report.html")
    (folder / "inspector.html").write_text(INSPECTOR.replace("WIDTH", str(width)))
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
        f"--user-data-dir={folder / 'profile'}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [browser, *flags, "--dump-dom", (folder / "inspector.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    return json.loads(html.unescape(re.search(r'<pre id="found">(.*?)</pre>', dom)[1]))


@pytest.mark.parametrize(
    ("name", "width"),
    [("messy", 1200), ("awkward", 380), ("wide", 800), ("awkward_curves", 800), ("classes", 380)],
)
def test_the_page_in_chromium(results, tmp_path, name, width):
    result = results[name]
    found = in_browser(result, tmp_path, width)
    assert found["title"].endswith(result.target)
    assert found["headline"] == f"Findings for {result.target}"
    assert sorted(found["names"]) == sorted(map(printable, result.table.index))
    assert found["marked"] == len(result.selected)
    assert found["plots"] == [True] * (4 + bool(result.shapes.curved))
    assert found["on_show"] == ["effects", "shapes"][: 1 + bool(result.shapes.curved)]
    assert (found["scripts"], found["requests"], found["overflow"]) == (0, 0, 0)


@pytest.mark.parametrize("name", ["messy", "paper_rule", "nothing", "leak", "many"])
def test_the_page_needs_nothing_else_and_leaves_nothing_out(results, name):
    result = results[name]
    figures = pyplot.get_fignums()
    page = Parsed(result.to_html())
    assert pyplot.get_fignums() == figures
    assert all(url.startswith("data:") for key, url in page.attributes if key in ("src", "href"))
    assert not re.search(r"url\(|@import|\bnan\b", page.text)
    told = [note for note in result.notes if note.code != "no_guarantee"]
    assert all(printable(note.message) in page.text for note in told)
    assert ("no error guarantee" in page.text) == (told != result.notes)


@pytest.mark.parametrize("method", ["to_html", "_repr_html_"])
def test_names_stay_text(results, method):
    result = results["awkward"]
    page = Parsed(getattr(result, method)())
    assert "script" not in page.tags
    assert "onerror" not in dict(page.attributes)
    assert "{{ 7 * 7 }}" in result.selected
    assert all(printable(name) in page.text for name in result.selected)


def test_names_stay_text_in_the_plots(results):
    plots = re.findall(r"base64,([^\"]+)", results["awkward"].to_html())
    drawings = [ElementTree.fromstring(base64.b64decode(plot)) for plot in plots]
    assert not any(node.tag.endswith("script") for svg in drawings for node in svg.iter())
    for drawing in drawings[:2]:
        assert {"世帯の年間収入", "$\\frac{a$ and $b$"} <= set(drawing.itertext())


def test_the_notebook_fragment_is_small_and_styles_only_itself(result):
    fragment = result._repr_html_()
    assert len(fragment) < 15_000
    assert not Parsed(fragment).tags & {"html", "body", "h1"}
    rules = re.findall(r"^(.+) \{ ", fragment[: fragment.index("</style>")], re.M)
    assert rules and all(part.startswith(".lamsel") for rule in rules for part in rule.split(", "))
