"""Format 0, through the parser that Prokka uses."""

import shutil
import subprocess
from dataclasses import replace

import pytest
from report.samples import RESULTS, TRANSLATED, report

from hyblast import Scoring

_READER = r"""
use Bio::SearchIO;
my $in = Bio::SearchIO->new(-format => "blast", -fh => \*STDIN, -verbose => 2);
while (my $result = $in->next_result) {
    print join(" ", $result->algorithm, $result->query_name, $result->query_length, $result->num_hits), "\n";
    for my $hit ($result->hits) {
        print join(" ", $hit->name, $_->evalue, $_->bits, $_->start("query"), $_->end("query"), $_->strand("query"),
                   $_->start("hit"), $_->num_identical, $_->query_string), "\n" for $hit->hsps;
    }
}
"""


@pytest.fixture(scope="module")
def bioperl():
    if not shutil.which("perl") or subprocess.run(["perl", "-MBio::SearchIO", "-e1"], capture_output=True).returncode:
        pytest.skip("needs BioPerl")

    def read(text):
        done = subprocess.run(["perl", "-e", _READER], input=text, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    return read


@pytest.mark.parametrize(("program", "probabilities"), [("blastp", False), ("blastp", True), ("psiblast", False)])
def test_proteins(bioperl, program, probabilities):
    assert bioperl(report("0", RESULTS, program=program, show_probabilities=probabilities)) == [
        f"{program.upper()} sp|Q1|ONE 16 1",
        "t1 1e-05 18.7 2 11 0 3 7 KVLA--WDEHGK",
        "t1 2.5 5.2 10 13 0 12 1 GKKC",
        f"{program.upper()} lonely 4 0",
    ]


def test_translations(bioperl):
    assert bioperl(report("0", TRANSLATED, program="blastx")) == [
        "BLASTX contig 53 1",
        "t1 1e-05 18.7 5 34 1 3 7 KVLA--WDEHGK",
        "t1 2.5 5.2 29 40 1 12 1 GKKC",
        "BLASTX reverse 53 1",
        "t1 1e-05 18.7 19 48 -1 3 7 KVLA--WDEHGK",
    ]


@pytest.mark.parametrize("place", [0, 1])
def test_a_note_of_another_scoring_is_passed_over(bioperl, place):
    results = [*RESULTS, RESULTS[0]]
    usual = bioperl(report("0", results))
    results[place] = replace(results[place], scoring=Scoring("PAM30", 11, 1.2))
    assert "PAM30" in report("0", results) and bioperl(report("0", results)) == usual
