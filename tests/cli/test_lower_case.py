"""-lcase_masking, against BLAST+."""

import os
import shlex
from pathlib import Path

import numpy as np
import pytest
from jobs import call
from peers import needs_blast, run
from proteins import coding, dna, protein

from hyblast.formats.lower_case import with_masked_letters
from hyblast.formats.streams import Text

RNG = np.random.default_rng(3)
PROTEIN = protein(RNG, 240)
GENE = coding(RNG, PROTEIN)
TABLE = "-evalue 1e-9 -outfmt '6 qseqid sseqid qstart qend sstart send'"


def variants(letters):
    text = ""
    for name, eighths in {"all": (0, 8), "middle": (3, 4), "none": (0, 0), "half": (4, 8)}.items():
        start, end = (len(letters) * each // 8 for each in eighths)
        text += f">{name} some words\n{letters[:start]}{letters[start:end].lower()}\n{letters[end:]}\n"
    return text


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"p.fa": f">p\n{PROTEIN}\n", "p.fna": f">p\n{GENE}\n", "v.fa": variants(PROTEIN), "v.fna": variants(GENE)}
    for name, text in files.items():
        Path(name).write_text(text)


def ours(line, **options):
    call(f"{line} {TABLE} -out out", **options)
    return sorted(Path("out").read_text().splitlines())


@needs_blast
@pytest.mark.usefixtures("recwarn")  # a query that is all X gets a warning
@pytest.mark.parametrize("soft", ["true", "false"])
@pytest.mark.parametrize(
    "search",
    [
        "blastp -query v.fa -subject p.fa",
        "blastp -query p.fa -subject v.fa",
        "blastx -query v.fna -subject p.fa",
        "tblastn -query v.fa -subject p.fna",
        "tblastn -query p.fa -subject v.fna",
    ],
)
def test_masks_hide_and_shorten_the_hits_that_they_do_in_blast(search, soft):
    line = f"{search} -lcase_masking -soft_masking {soft}"
    assert len(found := ours(line)) == 3
    assert found == sorted(run("", *shlex.split(f"{line} {TABLE}")).splitlines())


def test_case_means_nothing_without_the_flag_or_in_a_database():
    assert len(ours("blastx -query v.fna -subject v.fa -soft_masking true")) == 16
    assert len(ours("blastp -query p.fa -db v.fa -lcase_masking")) == 4


@pytest.mark.parametrize(
    ("line", "name"), [("blastp -query_loc 130-240", "v.fa"), ("blastx -query_loc 391-720", "v.fna")]
)
def test_a_soft_mask_stays_in_place_in_a_stretch_of_standard_input(line, name):
    found = ours(f"{line} -subject p.fa -lcase_masking -soft_masking true", input=Path(name).read_bytes())
    assert [row.split()[0] for row in found] == ["middle", "none"]


def test_a_mask_stays_in_place_far_along_a_chromosome():
    rng = np.random.default_rng(0)
    Path("long.fna").write_text(f">c\n{dna(rng, 65_400)}{GENE.lower()}{dna(rng, 9000)}{GENE}{dna(rng, 50).lower()}\n")
    assert ours("tblastn -query p.fa -subject long.fna -lcase_masking") == ["p\tc\t1\t240\t75121\t75840"]


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_titles_and_comments_keep_their_case_wherever_a_block_ends(size):
    text = "\n" * 70_000 + "; a note\n>one two\nMKvl-a\n1 wwHH 4\n# more\nck>joined x\nacDE*\n"
    blocks = [text[:70_000], *(text[k : k + size] for k in range(70_000, len(text), size))]
    found = [(each.title, each.sequence, masked) for each, masked in with_masked_letters(Text("", iter(blocks)), False)]
    assert found == [("one two", "MKVLAWWHHCK", "MKXXXXXHHXX"), ("joined x", "ACDE", "XXDE")]


def test_what_cannot_be_masked_is_refused():
    Path("q.gb").write_text(f"LOCUS       q 720 bp DNA linear\nORIGIN\n        1 {GENE.lower()}\n//\n")
    assert "q.gb: lower case marks nothing" in call("blastx -query q.gb -subject p.fa -lcase_masking", 1)
    os.mkfifo("pipe")
    assert "pipe must be a file" in call("blastp -query p.fa -subject pipe -lcase_masking", 1)
