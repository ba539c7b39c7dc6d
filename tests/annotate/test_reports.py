"""GFF3 and the web page, as a parser and a browser see them."""

import json
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest
from jobs import output
from peers import write_records
from report.test_html import Page

from hyblast import Record, annotate_proteins, read_fasta

ODD = '"><script>alert(1)</script>;a=b,%41&lt;é'


def give_odd_names():
    text = (
        Path("lib.hmm").read_text().replace("NAME  RuvC", f"NAME  {ODD}").replace("Endonuclease RuvC", f"{ODD}\t{ODD}")
    )
    Path("lib.hmm").write_text(text, "utf-8")
    write_records(
        "queries.fa", [Record(f"x{ODD}{n} {ODD}", r.sequence) for n, r in enumerate(read_fasta("queries.fa"))]
    )


def test_gff_holds_the_domains_and_any_text():
    give_odd_names()
    first, *lines = output("annotate queries.fa lib.hmm -f gff").decode("ascii").splitlines()
    found = [
        (each.protein.id, own)
        for each in annotate_proteins(read_fasta("queries.fa"), "lib.hmm")
        for own in each.domains
    ]
    assert first == "##gff-version 3" and ODD in [own.model for _, own in found]
    for line, (protein, own) in zip(lines, found, strict=True):
        seqid, _, _, start, end, _, _, _, listed = line.split("\t")
        attributes = {key: unquote(value) for key, value in (each.split("=") for each in listed.split(";"))}
        assert (unquote(seqid), int(start), int(end)) == (protein, own.start, own.end)
        assert attributes["Target"] == f"{own.model} {own.model_start} {own.model_end}"
        assert attributes["Note"] == own.description
    assert {line.count(b"\t") for line in output("annotate queries.fa lib.hmm").splitlines()} == {17}


def test_names_stay_text_on_the_page():
    ordinary = Page(output("annotate queries.fa lib.hmm -f html").decode())
    give_odd_names()
    shutil.copy("lib.hmm", "<b>")
    page = Page(output("annotate queries.fa <b> -f html").decode("ascii"))
    assert [each.keys() for each in page.elements] == [each.keys() for each in ordinary.elements]
    assert page.all("h2", "text")[0] == f"x{ODD}0 {ODD}" and ODD in page.all("text", "text")


_MEASURE = """<iframe src="page.html" width="900" height="2000"></iframe><script>onload = () => {
  const bars = Array.from(frames[0].document.querySelectorAll("svg svg rect"), bar => {
    const own = bar.getBoundingClientRect(), whole = bar.closest("section > svg").getBoundingClientRect();
    const colour = frames[0].getComputedStyle(bar).fill;
    return [(own.left - whole.left) / whole.width, (own.right - whole.left) / whole.width, own.top - whole.top, colour];
  });
  document.title = JSON.stringify(bars);
}</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_draws_each_domain_in_its_place(tmp_path):
    output("annotate queries.fa lib.hmm -f html", "page.html")
    Path("frame.html").write_text(_MEASURE)
    command = ["chromium", "--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom"]
    command += ["--allow-file-access-from-files", f"--user-data-dir={tmp_path}", (tmp_path / "frame.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=300)
    bars = json.loads(Page(shown.stdout).all("title", "text")[0])
    found = annotate_proteins(read_fasta("queries.fa"), "lib.hmm")
    spans = [(own.start - 1, own.end, len(each.protein.sequence)) for each in found for own in each.domains]
    for (left, right, _, colour), (start, end, length) in zip(bars, spans, strict=True):
        assert (round(left * length), round(right * length)) == (start, end)
        assert colour != "rgb(0, 0, 0)"  # as it would be if the page's policy refused its own style
    assert bars[0][2] == bars[1][2] == bars[3][2] < bars[4][2]  # the two GTPase domains overlap
