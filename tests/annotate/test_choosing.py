"""Files of thresholds, clans and overlaps."""

import csv
import io
from pathlib import Path

import pytest
from jobs import call, output
from peers import write_records

from hyblast import HyblastWarning, Record, read_fasta
from hyblast.annotate.overlaps import without_overlaps
from hyblast.annotate.results import Envelope, Family, Match, Score

KO_LIST = "knum\tthreshold\tscore_type\tprofile_type\tF-measure\tdefinition\n"


def rows(flags, proteins="queries.fa"):
    text = output(f"annotate {proteins} lib.hmm {flags}").decode()
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


def models(flags, proteins="queries.fa"):
    return [row["model"] for row in rows(flags, proteins)]


def test_a_model_without_the_cutoff_is_named_and_goes_by_the_evalue():
    Path("lib.hmm").write_text(Path("lib.hmm").read_text().replace("GA    25.00 25.00\n", "", 1))
    with pytest.warns(HyblastWarning, match="no GA cutoff, so judged by E <= 0.001: EFP_N$"):
        assert [row["cutoff"] for row in rows("--cutoffs ga")[:2]] == ["evalue", "ga"]
    assert models("--cutoffs ga -e 1e-90")[0] == "EFP_C"


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("EFP_C\t150\tfull\tall\t0.9\ta kind of protein", 2),  # the two copies have about 100 bits each
        ("EFP_C\t150\tdomain\tall\t0.9\ta kind of protein", 0),
        ("EFP_C\t90\tdomain", 2),
        ("EFP_C\t250\tfull", 0),
        ("EFP_C\t-\t-\tall\t-\tno threshold", 0),
        ("EX00002 150", 2),
        ("EX00002.1  150  90", 2),
        ("EFP_C 150 120", 0),
    ],
)
def test_thresholds_judge_the_protein_or_the_domain(line, count):
    write_records("twice.fa", [Record("twice", next(read_fasta("queries.fa")).sequence * 2)])
    Path("ko_list").write_text(f"{KO_LIST}{line}\n")
    evalue = "1e-99" if "\t-" in line else "1e-5"
    assert models(f"--cutoffs ko_list -e {evalue}", "twice.fa").count("EFP_C") == count


def test_a_protein_that_passes_as_a_whole_shows_its_best_domain():
    Path("listed").write_text("RuvC 100\n")
    assert models("--cutoffs listed -e 1e-200") == ["RuvC"]


@pytest.mark.parametrize(
    ("flag", "content", "message"),
    [
        ("--cutoffs", "RuvC 25\nEFP_N 25,5\n", "bad, line 2: '25,5' is not a number"),
        ("--cutoffs", "RuvC\t\t25\n", "bad, line 1: a model's name and its bits are expected"),
        ("--cutoffs", "RuvC 25\nRuvC 26\n", "bad, line 2: RuvC already has another"),
        ("--cutoffs", "RuvC 25 both\n", "bad, line 1: 'both' is not"),
        ("--cutoffs", "RuvC nan\n", "bad, line 1: 'nan' is not"),
        ("--cutoffs", KO_LIST, "bad: no thresholds"),
        ("--clans", "PF00001\tCL0192\n", "bad, line 1: 'PF00001"),
        ("--clans", "#=GF ID RuvC\n#=GF CL A\n", "bad, line 2: the file ends inside the entry of RuvC"),
        ("--clans", "#=GF ID RuvC\n#=GF ID EFP_N\n//\n", "bad, line 2: this ID is out of place"),
        ("--clans", "", "bad: no families"),
    ],
)
def test_a_bad_file_gets_one_line(flag, content, message):
    Path("bad").write_text(content)
    assert message in call(f"annotate queries.fa lib.hmm {flag} bad", 1)


def test_clans_drop_only_their_own_and_allow_nesting():
    both, clans = models("--cutoffs ga"), Path("clans.dat").read_text()
    better = [name for name in both if name != "Era_G"]
    assert both != better == models("--cutoffs ga --clans clans.dat") == models("--cutoffs ga --best")
    for changed in (
        clans.replace("GTPase\n//", "Other\n//", 1),
        clans.replace("#=GF CL   GTPase\n", ""),
        clans.replace("ID   EngB_G\n", "ID   EngB_G\n#=GF NE   Era_G\n"),
        clans.replace("ID   Era_G\n", "ID   Era_G\n#=GF NE   EngB_G\n"),
    ):
        Path("changed").write_text(changed)
        assert models("--cutoffs ga --clans changed") == both
    assert models("--cutoffs ga --clans changed --best") == better
    Path("changed").write_text(clans.replace("RuvC", "Other"))
    with pytest.warns(HyblastWarning, match="lacks 1 of the 6 models, such as RuvC"):
        assert models("--cutoffs ga --clans changed") == better


def test_one_shared_residue_is_an_overlap_and_a_dropped_domain_drops_no_other():
    def match(name, evalue, start, end):
        envelope = Envelope(evalue, 0, 0, 1, 1, start, end, 1, 999, 1)
        return Match(Family(name, "", "", 1, "ga", ""), Score(0, 0, 0), Score(0, 0, 0), [], [envelope])

    matches = [match("c", 1e-3, 51, 70), match("b", 1e-6, 50, 60), match("a", 1e-9, 1, 50)]
    assert [each.family.name for each in without_overlaps(matches, lambda *_: True)] == ["c", "a"]
