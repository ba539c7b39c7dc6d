import random
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hyblast.alphabet import LETTERS
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.fasta import clean_record, parse_fasta, read_fasta
from hyblast.formats.fasta_syntax import LONGEST_TITLE
from hyblast.formats.ids import duplicates
from hyblast.formats.record import Record
from hyblast.formats.residues import LONGEST_SEQUENCE
from hyblast.formats.streams import Text

pytestmark = pytest.mark.filterwarnings("error::hyblast.errors.HyblastWarning")
seeded = settings(derandomize=True, deadline=None, max_examples=200)

CLEAN = [Record("a first, one", "MKVLAAGIWEDQ"), Record("b", "PQRSTHH")]
DNA = "".join(random.Random(1).choices("ACGT", k=90))
PROTEIN = "MKVLEEFIPQWRDSHY" * 8


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "in.fa").write_bytes(text.encode())
        return list(read_fasta(tmp_path / "in.fa"))

    return read


def parse(text, step):
    """Parse in small blocks. The comment fills the first, which is always large."""
    blocks = [";" * 70_000 + "\n", *(text[i : i + step] for i in range(0, len(text), step))]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HyblastWarning)
        return list(parse_fasta(Text("in.fa", iter(blocks))))


MESSY = {
    "lower case": ">a first, one\nmkvlaagiWEDq\n>b\npqrsthh",
    "gaps": ">a first, one\n--MKV.LAA~GI\u2013WEDQ\n>b\nPQRSTHH--\n",
    "stops": ">a first, one\nMKVLAAGIWEDQ*\n>b\nPQRSTHH\n*-\n",
    "comments": "# made today\n\n>a first, one\n; note > this\nMKVLAAGIWEDQ\n//\n\n>b\nPQRSTHH\n",
    "numbers": ">a first, one\n    10\n  1 mkvlaagiwe 10\n 11 dq\n>b\n1PQRSTHH7\n",
    "white space": " > a\tfirst,\xa0one \nMK V\tLAA\u3000GI\u200bWE\fDQ \n\t>b\t\nPQRSTHH\n",
    "joined": "\ufeff>a first, one\r\nMKVLAAGIWEDQ\x1a\ufeff>b\rPQRSTHH\x04",
    "spreadsheet": '">a first, one"\r\nMKVLAAGIWEDQ\r\n>b\r\n"PQRSTHH"\r\n',
    "control characters": ">a\x02first,\x1bone\x01\nMKVLAAGIWEDQ\n>b\nPQRSTHH\n",
}


@pytest.mark.parametrize("text", MESSY.values(), ids=MESSY)
def test_messy_files_read_as_the_clean_one(read, text):
    assert read(text) == CLEAN


def test_titles_and_rare_letters_are_kept(read):
    assert read('>sp|P1|A  <b>&"x" >y\nMUOJBZX*K?L\n') == [Record('sp|P1|A  <b>&"x" >y', "MUOJBZX*KXL")]


def test_a_bare_sequence_gets_an_id(read):
    assert read("MKV\nLAA\n") == [Record("sequence_1", "MKVLAA")]


@pytest.mark.parametrize("text", ["", "\n \n", "\ufeff", "; nothing\n"])
def test_an_empty_file_has_no_records(read, text):
    assert read(text) == []


@pytest.mark.parametrize(
    ("text", "ids", "message"),
    [
        (">a\n>b\nMK\n>c\n*\n", ["b"], r"no residues: 2 \(first: .*in.fa, line 1, record a\)"),
        (">a x\nMK\n>a y\nML\n>b\nM\n>b\nM\n>a\nM", list("aabba"), r"duplicate ids in .*in.fa: 2 \(such as a\)"),
        (">a\nMK\n>\nML\n", ["a", "sequence_2"], r"no title.*: 1 \(first: .*line 3\)"),
        (f">a\n{PROTEIN}\n>b\n{DNA}\n", ["a", "b"], r"look like DNA.*: 1 .*line 3, record b"),
    ],
    ids=["empty", "duplicate", "unnamed", "dna"],
)
def test_each_kind_of_fault_gives_one_warning(read, text, ids, message):
    with pytest.warns(HyblastWarning, match=message) as caught:
        assert [record.id for record in read(text)] == ids
    assert len(caught) == 1


def test_duplicates_are_counted_exactly_when_they_do_not_fit_in_memory(monkeypatch):
    monkeypatch.setattr(duplicates, "_MEMORY", 10_000)
    counter = duplicates.Duplicates()
    for number in [*range(3000), 2999, 17, 17, 1500]:
        counter.add(f"é{number}")
        assert len(counter._ids) < 200
    assert counter.summary() == (3, "é1500")
    counter.close()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("<html><body>Gateway</body>", "'<' is not a residue"),
        ("502 Bad Gateway", "looks like words"),
        ("MKV0LA", "'0' is not a residue"),
        ("MK\u0410V", "is not a residue"),
        ("MetAlaGlyLys", "three-letter"),
        ("Met-Ala-Gly", "three-letter"),
    ],
)
@pytest.mark.parametrize("step", [1, 9, 1000])
def test_an_error_names_file_line_and_record(line, cause, step):
    with pytest.raises(HyblastError, match=f"^in.fa, line 9, record c: .*{cause}"):
        parse(f">a\nMK\n\nVL\n>b\n>c x\nMK\n{line}\n>d\nMK\n", step)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("@read\nACGT\n+\nIIII\n", "FASTQ"),
        ("# STOCKHOLM 1.0\na MKV\nb MKL\n//\n", "Stockholm"),
        (">P1;crab\nalpha crystallin\nMKV*\n", "PIR"),
    ],
)
def test_other_formats_are_named(read, text, name):
    with pytest.raises(HyblastError, match=name):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        f">a\n{DNA}\n",
        f">a\n{DNA.replace('T', 'u')}NNRY\n",
        "".join(f">{i}\n{DNA[i : i + 12]}\n" for i in range(20)),
        ">chromosome\n" + "N" * (LONGEST_SEQUENCE + 1),
    ],
    ids=["dna", "rna", "short reads", "chromosome"],
)
def test_dna_is_refused(read, text):
    with pytest.raises(HyblastError, match=r"line 1.*looks like DNA.*--translate"):
        read(text)


@pytest.mark.parametrize("sequence", ["GTGG", "GATTACA", "GA" * 40, "N" * 80])
def test_peptides_of_nucleotide_letters_are_accepted(read, sequence):
    assert read(f">a\n{sequence}\n") == [Record("a", sequence)]


def test_limits(read):
    assert len(read(">a\n" + "L" * LONGEST_SEQUENCE)[0].sequence) == LONGEST_SEQUENCE
    with pytest.raises(HyblastError, match="record a: sequence over the limit"):
        read(">a\nL\n" + "L" * LONGEST_SEQUENCE)
    with pytest.raises(HyblastError, match=r"line 3, record b: title over the limit"):
        read(">a\nL\n>b " + "x" * LONGEST_TITLE + "\nL\n")


def test_records_come_before_the_input_ends():
    blocks = (f">p{number}\n{PROTEIN}\n" for number in range(5000))
    assert next(parse_fasta(Text("in.fa", blocks))).id == "p0"
    assert len(list(blocks)) > 3000


def test_clean_record_follows_the_rules_for_files():
    assert clean_record(">a\tfirst,\none ", "1 mkvlaagiwe\r\n11 d-q*") == CLEAN[0]
    assert clean_record("", "MK").id == "sequence_1"
    for sequence, cause in [("", "no residues"), ("MK!", "'!' is not"), (DNA, "DNA"), (">b\nMK", "'>' is not")]:
        with pytest.raises(HyblastError, match=f"^record a: .*{cause}"):
            clean_record("a", sequence)


titles = st.text("ab|>;#é 1", min_size=1).map(str.strip).filter(bool)
sequences = st.text(LETTERS, max_size=60).map(lambda letters: f"EFIL{letters}PQ")


@seeded
@given(
    st.lists(st.builds(Record, titles, sequences), max_size=5), st.randoms(use_true_random=False), st.integers(1, 99)
)
def test_any_layout_of_any_records_reads_back(records, rng, step):
    text = ""
    for record in records:
        case = rng.choice([str.lower, str.upper])
        body = "".join(case(letter) + rng.choice(["", "", "", "\n", " ", "-", "\n\n"]) for letter in record.sequence)
        text += f">{record.title}\n{body}" + rng.choice(["", "\n", "*\n"])
    assert parse(text, step) == records


@seeded
@given(st.text('>>\n\n\nMKa *-;1"\té<') | st.text(), st.integers(1, 9))
def test_any_text_gives_valid_records_or_one_line_however_it_is_cut(text, step):
    def outcome(step):
        try:
            return parse(text, step)
        except HyblastError as error:
            return str(error)

    result = outcome(step)
    assert result == outcome(10_000)
    if isinstance(result, str):
        assert result.startswith("in.fa, line ") and "\n" not in result
    else:
        for record in result:
            assert record.sequence and set(record.sequence) <= set(LETTERS)
            assert record.id and record.title == record.title.strip() and "\t" not in record.title
