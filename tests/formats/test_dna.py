import gzip
import io
import random
import warnings

import pytest
from Bio import SeqIO
from hypothesis import given, settings
from hypothesis import strategies as st

from hyblast import HyblastError, HyblastWarning, Record, read_queries
from hyblast.formats import dna
from hyblast.formats.dna import parse_dna
from hyblast.formats.streams import Text

FASTQ = "@a first\nACGTNACGTT\n+\n@IIII+IIII\n@b\nggca\nttac\n+b\n+III\n@III\n"
RECORDS = [Record("a first", "ACGTNACGTT"), Record("b", "GGCATTAC")]


@pytest.fixture
def read(tmp_path):
    def read(content, dna=True):
        (tmp_path / "in").write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read_queries(tmp_path / "in", dna=dna))

    return read


def test_wrapped_fastq_agrees_with_biopython(read):
    theirs = [Record(each.description, str(each.seq).upper()) for each in SeqIO.parse(io.StringIO(FASTQ), "fastq")]
    assert read(FASTQ) == theirs == RECORDS


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(FASTQ.encode()),
        FASTQ.replace("\n", " \r\n").encode("utf-16"),
        "\n" + FASTQ.replace("@b", "\n@b").replace("TNA", "T.A").rstrip(),
        ">a first\nACGTN\nacgtt\n>b\n1 ggca ttac\n",
    ],
    ids=["gzip", "windows", "untidy", "fasta"],
)
def test_other_spellings(read, content):
    assert read(content) == RECORDS


def test_reads_trimmed_to_nothing_are_skipped(read):
    with pytest.warns(HyblastWarning, match=r"no bases: 2 .*line 1, record e\)"):
        assert read("@e\n\n+\n\n" + FASTQ + "@f\n\n+\n\n") == RECORDS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FASTQ[:-3], "line 5, record b: the qualities do not match its 8 bases"),
        (FASTQ.replace("@IIII+IIII", "IIIIIIIII"), "line 1, record a: the qualities do not match"),
        ("@a\nACGT\n", "record a: the file ends before"),
        ("@a\nACGT\n@b\nACGT\n+\nIIII\n", "record a: the next record starts"),
        (FASTQ + ">c\nACGT\n", "line 11: a FASTQ record must start with '@'"),
        ("@a\nT0123\n+\nIIIII\n", "record a: '0' is not a base"),
        (">a\nACGT\n>p\nMKVLAAGE\n", "line 3, record p: 'L' is not a base.*not protein"),
        ("# STOCKHOLM 1.0\na ACGT\n//\n", "cannot be translated"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(HyblastError, match=message):
        read(content)


@pytest.mark.parametrize("content", [FASTQ, ">a\n" + "ACGGT" * 10])
def test_dna_read_as_protein_names_the_flag(read, content):
    with pytest.raises(HyblastError, match="--translate"):
        read(content, dna=False)


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@pytest.mark.filterwarnings("ignore::hyblast.HyblastWarning")
@given(st.lists(st.sampled_from([*FASTQ.splitlines(keepends=True), ">x\n", "\n", "@", "é", " "])))
def test_any_text_gives_bases_or_a_clear_error(lines):
    try:
        records = list(parse_dna(Text("in", iter(lines))))
    except HyblastError as error:
        assert str(error).startswith("in") and "\n" not in str(error)
    else:
        assert all(record.id and record.sequence and set(record.sequence) <= set("ACGTNBX") for record in records)


def outcome(blocks, skip_bad):
    records = []
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            records += parse_dna(Text("in", iter(blocks)), skip_bad)
        except HyblastError as error:
            return records, str(error)
    return records, [str(each.message) for each in said]


@pytest.mark.parametrize("seed", range(40))
def test_runs_of_plain_reads_are_read_as_one_at_a_time_are(monkeypatch, seed):
    rng, lines = random.Random(seed), []
    for number in range(300):
        bases = "".join(rng.choices("ACGTN", k=rng.randrange(1, 50)))
        wrapped = [bases[k : k + 30] for k in range(0, len(bases), 30)]
        lines += [f"@r{number} a>b ", bases, "+", "@" * len(bases)] if seed % 2 else [f">r{number} a>b ", *wrapped]
    for _ in range(seed % 5):
        lines[rng.randrange(len(lines))] = rng.choice(["", ">", "@", "@a\tb", ">a\tb", "acgt", "AC GT", "ACEF", "; a"])
    text = "\n".join(lines)
    blocks, runs, plain_reads = [text[k : k + 700] for k in range(0, len(text), 700)], [], dna._plain_reads
    monkeypatch.setattr("hyblast.formats.streams._HEAD", 1)
    monkeypatch.setattr(dna, "_plain_reads", lambda *both: runs.append(plain_reads(*both)) or runs[-1])
    quick = [outcome(blocks, skip_bad) for skip_bad in (False, True)]
    monkeypatch.setattr(dna, "_plain_reads", lambda *_: [])
    assert quick == [outcome(blocks, skip_bad) for skip_bad in (False, True)]
    assert seed % 5 or sum(map(len, runs)) > 400
