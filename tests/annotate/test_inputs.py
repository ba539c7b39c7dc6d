"""Libraries and proteins in every form, and bad ones."""

import lzma
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from jobs import call, output
from pyhmmer import easel, plan7

from hyblast import HyblastWarning
from hyblast.annotate import library
from hyblast.search.workers import Workers


def entries_of(file):
    return library.Library([file], Workers(1)).entries


def test_every_form_of_a_library_gives_the_same_bytes():
    expected, text = output("annotate queries.fa lib.hmm"), Path("lib.hmm").read_text()
    models = [each + "//\n" for each in text.split("//\n")[:-1]]
    Path("folder").mkdir()
    for number, model in enumerate(models):
        Path(f"folder/{number}.hmm").write_text(model)
    Path("half.hmm").write_text("".join(models[:3]))
    Path("packed").write_bytes(lzma.compress(text.encode(), preset=0))
    Path("windows").write_text("# saved\n\n" + text.rstrip(), encoding="utf-16", newline="\r\n")
    shutil.copy("lib.h3m", "pressed.h3m")
    halves = "folder/5.hmm folder/4.hmm half.hmm folder/3.hmm"
    for form in ("domains.hmm.gz", "lib.h3m", "folder", "packed", "windows", "pressed", halves):
        assert output(f"annotate queries.fa {form}") == expected, form
    assert output("annotate queries.fa -", input=text) == expected
    assert expected.count(b"\n") == 7
    with pytest.warns(HyblastWarning, match="names that several models share: 6"):
        assert output("annotate queries.fa lib.hmm lib.h3m").count(b"\n") == 13


@pytest.mark.parametrize("block_bytes", [100, 50_000, 1 << 20])
def test_text_may_need_cleaning_from_any_model_on(monkeypatch, block_bytes):
    monkeypatch.setattr("hyblast.annotate.text_models.TASK_BYTES", block_bytes)
    expected, text = entries_of("lib.h3m"), Path("lib.hmm").read_text()
    starts = [found.start() for found in re.finditer("HMMER3/", text)]
    for start in *starts[1::2], len(text):
        Path("mixed").write_text(text[:start] + "\ufeff# joined\r\n" + text[start:].replace("\n", "\r\n"), newline="")
        assert entries_of("mixed") == expected
    Path("unended").write_text(text.rstrip())
    assert entries_of("unended") == entries_of("lib.hmm") == expected


@pytest.mark.parametrize("block_bytes", [100, 50_000, 1 << 20])
@pytest.mark.parametrize("junk", ["x", "\0", "\xe9"])
def test_a_fault_in_the_last_model_is_named_by_its_line(monkeypatch, block_bytes, junk):
    monkeypatch.setattr("hyblast.annotate.text_models.TASK_BYTES", block_bytes)
    lines = Path("lib.hmm").read_text().splitlines(keepends=True)
    lines[-7] = junk + lines[-7]
    Path("bad").write_text("".join(lines))
    assert f"bad, line {len(lines) - 6}" in call("annotate queries.fa bad -t 3", 1)


def test_text_is_converted_a_group_at_a_time(monkeypatch):
    monkeypatch.delattr(library, "converted_alone")
    assert entries_of("lib.hmm") == entries_of("domains.hmm.gz") == entries_of("lib.h3m")


def test_probabilities_are_those_that_hmmer_reads():
    models = library.Library(["lib.h3m"], Workers(1))
    found, expected = models.probabilities([4, 0, 5]), [models.model(number) for number in (4, 0, 5)]
    assert found.lengths == [model.M for model in expected]
    assert np.array_equal(found.emissions, np.vstack([np.asarray(model.match_emissions)[1:] for model in expected]))
    assert np.array_equal(found.transitions, np.vstack([model.transition_probabilities for model in expected]))


def test_proteins_may_be_a_database_or_a_pipe():
    expected = output("annotate queries.fa lib.h3m")
    call("makedb queries.fa -o db")
    assert output("annotate db lib.h3m") == expected
    assert output("annotate - lib.h3m", input=Path("queries.fa").read_bytes()) == expected


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-3], r"line \d+, model Homeobox: the file ends inside the model"),
        (lambda text: text[: len(text) // 2], r"line \d+, model EngB_G: "),
        (lambda text: text.replace("//\n", "", 1), r"line 20\d, model EFP_N: "),
        (lambda text: re.sub(r"(\n +7 +)\d\.\d+", r"\1x", text, count=1), r"line 4\d, model EFP_N: 'x' is not"),
        (lambda text: re.sub("STATS .*\n", "", text), "the model at line 1: EFP_N has no STATS lines"),
        (lambda text: re.sub("ALPH .*\n", "", text), r".*ALPH"),
        (lambda text: text.replace("HMMER3/f", "HMMER2.0"), "line 1: this is a HMMER2 model"),
        (lambda text: text + "<html>\n", r"line \d+: a model should start with 'HMMER3/'"),
        (lambda text: ">a\nMKV\n", "line 1: a model should start with 'HMMER3/'"),
        (lambda text: "", "no models"),
    ],
)
def test_bad_text_gets_one_line_and_no_output(spoil, message):
    Path("bad").write_text(spoil(Path("lib.hmm").read_text()))
    assert re.search(f"error: bad[,:] {message}", call("annotate queries.fa bad -o out", 1))
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data[:-1],
        lambda data: data[:10],
        lambda data: data[: len(data) // 2],
        lambda data: data[: data.index(data[:4], 4) + 6],
        lambda data: data[:8] + b"\xff\xff\xff\x7f" + data[12:],
        lambda data: data[:1000] + bytes(4096) + data[5096:],
        lambda data: data[:4] + data[4:].replace(data[:4], bytes(4), 1),
    ],
)
def test_a_damaged_binary_file_gets_one_line(spoil):
    Path("bad").write_bytes(spoil(Path("lib.h3m").read_bytes()))
    assert re.search(r"bad: the model at byte [\d,]+ is damaged or cut short", call("annotate queries.fa bad", 1))


@pytest.mark.parametrize("binary", [False, True])
def test_dna_models_are_refused(binary):
    with open("dna", "wb") as file:
        plan7.HMM.sample(easel.Alphabet.dna(), 20, 1).write(file, binary=binary)
    assert re.search("dna, .*DNA.*hyblast searches proteins", call("annotate queries.fa dna", 1))


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("lib.hmm queries.fa", 1, "the order is PROTEINS LIBRARY"),
        ("lib.h3m queries.fa", 1, "the order is PROTEINS LIBRARY"),
        ("queries.fa lib.h3m.gz", 1, "lib.h3m.gz: a binary library is read in place, so it must be decompressed"),
        ("queries.fa lib.hmm --cutoffs gathering", 1, "gathering: no such file; the cutoffs must be ga, tc, nc or"),
        ("queries.fa lib.hmm --cut_ga", 2, "--cut_ga is HMMER's flag; here it is --cutoffs ga"),
        ("queries.fa lib.hmm -out domains.tsv", 2, "-out needs two dashes"),
        ("contig.fna lib.hmm", 1, "DNA"),
        ("queries.fa absent", 1, "absent: No such file"),
        ("queries.fa taxdump", 1, "no files named *.hmm"),
        ("queries.fa lib.h3i", 1, "give only lib.h3m"),
        ("queries.fa lib.hmm -o lib.hmm", 2, "would overwrite the input lib.hmm"),
        ("queries.fa lib.hmm --clans clans.dat -o clans.dat", 2, "would overwrite"),
        ("- -", 2, "only one input"),
        ("queries.fa lib.hmm -e 0", 2, "--evalue must be above 0"),
        ("queries.fa lib.hmm --shard 1/2", 2, "name it with -o"),
    ],
)
def test_mistakes_are_named(line, status, message):
    assert message in call(f"annotate {line}", status)


def test_reads_get_no_advice_that_annotate_cannot_follow():
    Path("reads.fastq").write_text("@read\nACGTACGT\n+\nIIIIIIII\n")
    said = call("annotate reads.fastq lib.h3m", 1)
    assert "looks like FASTQ, not proteins" in said and "--translate" not in said


def test_a_protein_that_is_too_long_for_hmmer_can_be_skipped():
    Path("in.fa").write_text(Path("queries.fa").read_text() + ">huge\n" + "MKW" * 40_000 + "\n")
    assert re.search("huge has 120,000 residues.*--skip-bad", call("annotate in.fa lib.h3m", 1))
    with pytest.warns(HyblastWarning, match="bad records skipped: 1"):
        assert output("annotate in.fa lib.h3m --skip-bad") == output("annotate queries.fa lib.h3m")


def test_without_pyhmmer_there_is_one_line_and_the_rest_loads():
    code = "import sys; sys.modules['pyhmmer'] = None; import hyblast.cli.merge; hyblast.annotate_proteins; "
    command = [sys.executable, "-c", code + "hyblast.cli.main()", "annotate", "queries.fa", "lib.hmm"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "pip install 'hyblast[annotate]'" in result.stderr
