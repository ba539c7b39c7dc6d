"""The web page, as a parser and, where one is installed, a browser see it."""

import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from report.samples import GAPPED, QUERY, RESULTS, SHORT, TARGET, TRANSLATED, report, titled

from hyblast.formats.record import Record
from hyblast.report import html
from hyblast.search.hits import Hit, Result


class Page(HTMLParser):
    """Each element as its attributes, its tag, and under 'text' what comes before the next tag."""

    def __init__(self, source):
        super().__init__()
        self.elements, self._open = [], {}
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self._open = dict(attrs, tag=tag, text="")
        self.elements.append(self._open)

    def handle_endtag(self, tag):
        self._open = {}

    def handle_data(self, data):
        self._open["text"] = self._open.get("text", "") + data

    def all(self, tag, *keys):
        found = [[element.get(key) for key in keys] for element in self.elements if element["tag"] == tag]
        return found if len(keys) > 1 else [values[0] for values in found]


def test_titles_and_file_names_stay_text():
    odd = '"><script>alert(1)</script> </title><img/src=x> &lt; é'
    page, ordinary = Page(report("html", titled(odd), database=odd, matrix=odd)), Page(report("html", titled("a b")))
    assert [element.keys() for element in page.elements] == [element.keys() for element in ordinary.elements]
    assert page.all("h2", "text") == [odd]


def test_every_link_leads_to_its_own_place_in_the_page():
    page = Page(report("html", RESULTS * 2))
    assert page.all("details", "id") == ["q1-1", "q3-1"]
    assert page.all("a", "href") == ["#q1-1", "#q1-1", "#q3-1", "#q3-1"]
    assert not any("src" in element or element["tag"] == "link" for element in page.elements)


def test_the_table_has_a_row_for_each_target():
    assert Page(report("html")).all("td", "text")[3:] == ["15", "18.7", "1.23e-05", "58", "75", "2"]


def test_residues_are_shaded_by_probability():
    block = re.search(r"(?s)<pre>.*?</pre>", report("html"))[0]
    query_row = [["p0", "KVL"], ["p1", "A"], ["p2", "W"], ["p2", "EH"], ["p3", "GK"]]
    assert Page(block).all("span", "class", "text")[:5] == query_row
    assert re.sub("<.*?>", "", block) in report("0")


def test_bars_lie_over_their_residues_on_either_strand():
    assert Page(report("html")).all("rect", "class", "x", "width") == [
        ["link", "6.25%", "75.00%"], ["e3", "56.25%", "25.00%"], ["e2", "6.25%", "62.50%"],
    ]  # fmt: skip
    reverse = report("html", TRANSLATED[1:], program="blastx")
    assert Page(reverse).all("rect", "x", "width") == [["33.96%", "56.60%"]]
    assert "53 bases" in reverse and "frame -3" in reverse


def test_hits_share_a_lane_only_if_they_are_apart():
    hsps = [replace(SHORT, query_start=start, query_end=start + 3) for start in (1, 4, 10)]
    page = Page(report("html", [Result(QUERY, [Hit(TARGET, k, [hsp]) for k, hsp in enumerate(hsps)])]))
    first, overlapping, apart = page.all("rect", "y")
    assert first == apart != overlapping


_CLICKS = """
window.addEventListener("load", () => {
  const seen = [];
  for (const column of [5, 5, 1]) {
    document.querySelectorAll("th button")[column].click();
    seen.push(Array.from(document.querySelectorAll("td a"), link => link.textContent).join());
  }
  document.querySelector("td a").click();
  seen.push(document.querySelectorAll("details[open]").length, document.querySelector("select").length);
  document.title = seen.join(" ");
});
"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_sorting_and_links_work_in_a_browser(tmp_path, monkeypatch):
    monkeypatch.setattr(html, "SCRIPT", html.SCRIPT + _CLICKS)  # the page lets no second script run
    evalues = {"t10": 3e-20, "t2": 2e-5, "t9": 0.5}
    hits = [
        Hit(Record(name, TARGET.sequence), int(name[1:]), [replace(GAPPED, evalue=e)]) for name, e in evalues.items()
    ]
    path = tmp_path / "page.html"
    path.write_text(report("html", [Result(QUERY, hits), RESULTS[1]]))
    command = ["chromium", "--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom"]
    shown = subprocess.run(
        [*command, f"--user-data-dir={tmp_path}", path.as_uri()], capture_output=True, text=True, timeout=120
    )
    assert Page(shown.stdout).all("title", "text")[:1] == ["t10,t2,t9 t9,t2,t10 t2,t9,t10 2 2"], shown.stderr
