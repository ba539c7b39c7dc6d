"""GenBank, EMBL and UniProt text. The entries are made up; Biopython's own writers and parsers are the reference."""

import gzip
import io
import json
import random
import re
import subprocess
import sys

import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqFeature import SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord
from click.testing import CliRunner

from hyblast import (
    Database,
    HyblastError,
    HyblastWarning,
    Record,
    Searcher,
    align,
    make_database,
    read_fasta,
    read_queries,
)
from hyblast.cli.group import group
from hyblast.formats.seqrecords import as_record
from hyblast.job.picking import parse_picks, pick
from hyblast.pairwise.sources import Source

DNA = "GTGAAAGTTCTGGAATGGTAA" + "CCCCCC" + "TTAGATAAACTGACGCAT" + "ATGTGGCATTGATACTAA"
GENBANK = f"""\
LOCUS       PLASMID                   63 bp    DNA     circular BCT 01-JAN-2020
DEFINITION  Examplea prima plasmid pX,
            complete sequence.
ACCESSION   AB000001
VERSION     AB000001.2
SOURCE      Examplea prima
  ORGANISM  Examplea prima
            Bacteria.
FEATURES             Location/Qualifiers
     source          1..63
                     /organism="Examplea prima"
                     /db_xref="taxon:562"
     CDS             1..21
                     /gene="abcD"
                     /product="the ""first"" protein, whose name is
                     wrapped"
                     /protein_id="BAA00001.1"
                     /transl_table=11
                     /translation="MKV
                     LEW"
     CDS             complement(28..45)
                     /locus_tag="EX_2"
                     /protein_id="gnl|Bakta|EX_2"
                     /translation="MRQFI"
     CDS             46..60
                     /pseudo
     CDS             46..63
                     /transl_table=4
                     /translation="MWHWY"
ORIGIN
        1 {DNA[:60].lower()}
       61 {DNA[60:].lower()}
//
"""
PROTEINS = [
    Record('BAA00001.1 the "first" protein, whose name is wrapped [Examplea prima] OX=562 GN=abcD', "MKVLEW"),
    Record("EX_2 [Examplea prima] OX=562 GN=EX_2", "MRQFI"),
    Record("AB000001.2_4 [Examplea prima] OX=562", "MWHWY"),
]
GENPEPT = """\
LOCUS       NP_000001                 12 aa            linear   PRI 01-JAN-2020
DEFINITION  small protein [Homo sapiens].
ACCESSION   NP_000001
VERSION     NP_000001.3
FEATURES             Location/Qualifiers
     source          1..12
                     /organism="Homo sapiens"
                     /db_xref="taxon:9606"
     CDS             1..12
                     /coded_by="NM_000001.1:1..39"
ORIGIN
        1 mkvlewfipq rs
//
"""
UNIPROT = """\
ID   ABCD_YEAST              Reviewed;          12 AA.
AC   P00001; Q00002;
DT   01-JAN-1990, sequence version 2.
DE   RecName: Full=Small protein {ECO:0000305};
DE   AltName: Full=Other name;
DE   Flags: Precursor; Fragment;
GN   Name=ABC1 {ECO:0000303|PubMed:1, ECO:0000305}; OrderedLocusNames=YAL000W;
OS   Saccharomyces cerevisiae (strain ATCC 204508 / S288c) (Baker's
OS   yeast).
OX   NCBI_TaxID=559292 {ECO:0000313|EMBL:AAA00001.1};
OH   NCBI_TaxID=9606; Homo sapiens (Human).
PE   1: Evidence at protein level;
SQ   SEQUENCE   12 AA;  1500 MW;  0123456789ABCDEF CRC64;
     MKVLEWFIPQ RS
//
"""


def as_embl(text):
    return SeqIO.read(io.StringIO(text), "genbank").format("embl")


@pytest.mark.parametrize(
    "change",
    [
        str,
        as_embl,
        lambda text: text.replace("\n", "  \r\n\r\n"),
        lambda text: text.replace(" " * 8, "\t"),
        lambda text: text.removesuffix("//\n"),
        lambda text: "GBBCT1.SEQ          Genetic Sequence Data Bank\n    1 loci\n\n" + text,
    ],
)
def test_dna_entries_give_their_proteins_or_their_dna(saved, change):
    path = saved(change(GENBANK))
    assert list(read_fasta(path)) == list(read_queries(path)) == PROTEINS
    title = "AB000001.2 Examplea prima plasmid pX, complete sequence OX=562"
    assert list(read_queries(path, dna=True)) == [Record(title, DNA)]


def test_protein_entries_are_titled_as_in_their_databases_fasta(saved):
    assert [(each.title, each.sequence) for each in read_fasta(saved(GENPEPT.rstrip() + UNIPROT))] == [
        ("NP_000001.3 small protein [Homo sapiens] OX=9606", "MKVLEWFIPQRS"),
        (
            "sp|P00001|ABCD_YEAST Small protein (Fragment) OS=Saccharomyces cerevisiae (strain ATCC 204508 / S288c) "
            "OX=559292 GN=ABC1 PE=1 SV=2",
            "MKVLEWFIPQRS",
        ),
    ]
    assert next(read_fasta(saved(UNIPROT.replace("Reviewed", "Unreviewed")))).id == "tr|P00001|ABCD_YEAST"
    with pytest.raises(HyblastError, match="not a base"):
        list(read_queries(saved(GENPEPT), dna=True))


@pytest.mark.parametrize("format", ["genbank", "embl"])
def test_what_biopython_writes_is_read_back(saved, format):
    rng, records, proteins = random.Random(1), [], []
    for number in range(20):
        bases = Seq("".join(rng.choices("ACGT", k=rng.randrange(700, 900))))
        records.append(SeqRecord(bases, f"X{number:05}.1", f"X{number:05}", annotations={"molecule_type": "DNA"}))
        for _ in range(number % 4):
            proteins.append((f"P{len(proteins)}", "".join(rng.choices("ACDEFGHIKLMNPQ", k=rng.randrange(1, 200)))))
            qualifiers = {"locus_tag": [proteins[-1][0]], "translation": [proteins[-1][1]]}
            records[-1].features.append(SeqFeature(SimpleLocation(0, 600), "CDS", qualifiers=qualifiers))
    path = saved("".join(record.format(format) for record in records))
    assert [(each.id, each.sequence) for each in read_fasta(path)] == proteins
    assert [(each.id, each.sequence) for each in read_queries(path, dna=True)] == [(r.id, r.seq) for r in records]


def test_a_name_that_runs_into_the_length_is_read(saved):
    text = "LOCUS       NODE_1_length_63_cov_27.663 bp   DNA linear\nACCESSION   \nVERSION\n"
    (record,) = read_queries(saved(text + GENBANK[GENBANK.index("FEATURES") :]), dna=True)
    assert (record.id, record.sequence) == ("NODE_1_length_63_cov_27.6", DNA)


def with_cds(*lines):
    features = "FEATURES\n     CDS             " + ("\n" + " " * 21).join(lines) + "\n"
    return GENBANK[: GENBANK.index("FEATURES")] + features + GENBANK[GENBANK.index("ORIGIN") :]


@pytest.mark.parametrize(
    ("lines", "protein"),
    [
        (["1..21", "/transl_table=11"], "MKVLEW"),
        (["<1..21", "/transl_table=11"], "VKVLEW"),
        (["<3..21", "/codon_start=2"], "KVLEW"),
        (["complement(28..45)"], "MRQFI"),
        (["46..63", "/transl_table=4"], "MWHWY"),
        (["join(46..51,", "4..21)"], "MWKVLEW"),
    ],
)
def test_a_cds_with_no_translation_is_translated(saved, lines, protein):
    with pytest.warns(HyblastWarning, match=r"translated from the DNA: 1 \(first: .*, line 10\)"):
        assert [each.sequence for each in read_fasta(saved(with_cds(*lines)))] == [protein]


def test_a_cds_that_lies_partly_in_another_entry_is_skipped_with_a_warning(saved):
    remote = with_cds("join(1..9,AB000002.1:1..9)")
    with pytest.warns(HyblastWarning, match="skipped for having neither"):
        assert list(read_fasta(saved(remote + GENBANK))) == PROTEINS
    with pytest.raises(HyblastError, match=r"no CDS feature that gives a protein.*--translate"):
        list(read_fasta(saved(remote)))


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (GENPEPT.replace(" rs", ""), "line 16, record NP_000001.3: .* length of 12, but the sequence has 10"),
        (GENPEPT.replace(" rs", " r!"), "line 16, record NP_000001.3: '!' is not a residue"),
        (GENBANK[: GENBANK.index("     CDS             46")], "line 16, record AB000001.2: the entry ends early"),
        (with_cds("1..21", '/translation="MKV'), "line 25, record AB000001.2_1: .* unclosed quote"),
        (with_cds("1..21", '/translation="MK1V"'), "line 25, .* '1' is not a residue"),
        (with_cds("1..210"), "line 25, .* none can be made from '1..210"),
        (with_cds("1..21", "/transl_table=99"), "line 25, .* transl_table 99"),
        (GENBANK.replace(" " * 21 + "wrapped", "wrapped"), "line 16, .*: line 31 is out of place"),
        (UNIPROT.replace("OS   yeast", "yeast"), "line 16, .*: line 24 is out of place"),
        (">a\nMKVLEW\n", "line 16: an entry must start with LOCUS or ID, not '>a'"),
    ],
)
def test_a_bad_entry_is_named_or_skipped(saved, bad, message):
    path = saved(UNIPROT + bad + GENBANK)
    with pytest.raises(HyblastError, match=message):
        list(read_fasta(path))
    with pytest.warns(HyblastWarning, match=f"bad records skipped: 1 .*{message}"):
        assert list(read_fasta(path, skip_bad=True))[1:] == PROTEINS


def test_a_file_cut_anywhere_within_its_entry_is_refused(saved):
    for end in range(len("LOCUS  "), GENBANK.rindex("taa") + 3, 7):
        with pytest.raises(HyblastError):
            list(read_fasta(saved(GENBANK[:end])))


def test_databases_and_ids_take_these_files(saved, tmp_path):
    (tmp_path / "in.gz").write_bytes(gzip.compress(GENBANK.encode()))
    with Database(make_database([tmp_path / "in.gz", saved(UNIPROT)], tmp_path / "db")) as database:
        assert list(database) == [*PROTEINS, *read_fasta(saved(UNIPROT))]
    with Database(saved(GENBANK)) as database:
        assert database.fetch("EX_2") == [PROTEINS[1]]
        assert database.fetch("EX_2")[0].taxids == ((562,),)
    with Database(make_database(saved(GENBANK), tmp_path / "db", dna=True)) as database:
        assert [(each.id, each.sequence) for each in database] == [("AB000001.2", DNA)]
    assert list(pick(read_queries(saved(GENBANK)), parse_picks(["BAA00001"]), "in")) == [PROTEINS[0]]


def test_align_takes_a_protein_or_the_dna(saved):
    path = str(saved(GENBANK))
    assert Source(path, "EX_2", 2, 4).read().letters == "RQF"
    assert Source(path, "AB000001").read().letters == Source(path).read(dna=True).letters == DNA
    with pytest.warns(HyblastWarning, match=r"several records; using BAA00001\.1"):
        assert Source(path).read().letters == "MKVLEW"


def test_the_align_command_takes_the_dna_when_told_to(saved, capfd):
    path = str(saved(GENBANK))
    assert CliRunner().invoke(group, ["align", path, path, "--molecule", "dna", "-f", "json"]).exit_code == 0
    result = json.loads(capfd.readouterr().out)
    assert (result["a_id"], result["alignments"][0]["a_aligned"]) == ("AB000001.2", DNA)


def test_seqrecords_are_searched_as_records_are(saved):
    letters = "".join(random.Random(1).choices("ACDEFGHIKLMNPQRSTVWY", k=80))
    with Database(saved(f">target\n{letters}\n")) as database:
        given, plain = Searcher(database).search([SeqRecord(Seq(letters.lower()), "q"), Record("q", letters)])
        assert given.query == plain.query
        assert [hit.target.id for hit in given.hits] == ["target"]
        assert given.hits[0].hsps[0].evalue == plain.hits[0].hsps[0].evalue


def test_seqrecords_become_records():
    def converted(text, format):
        return as_record(SeqIO.read(io.StringIO(text), format))

    assert converted(">a one two\nMKV\n", "fasta") == Record("a one two", "MKV")
    assert converted(GENPEPT, "genbank") == Record("NP_000001.3 small protein [Homo sapiens] OX=9606", "MKVLEWFIPQRS")
    assert as_record(SeqRecord(Seq("MKV"), "a", annotations={"ncbi_taxid": ["7"]})) == Record("a OX=7", "MKV")
    assert as_record(SeqRecord(Seq("MKV"))) == Record("sequence_1", "MKV")
    assert as_record(PROTEINS[0]) is PROTEINS[0]
    with pytest.raises(HyblastError, match=r"record a: .* does not hold its sequence"):
        as_record(SeqRecord(Seq(None, 5), "a"))
    given, plain = SeqRecord(Seq("mkvlewfipq"), "a"), Record("a", "MKVLEWFIPQ")
    assert repr(align(given, given)) == repr(align(plain, plain))


def test_fasta_does_not_load_biopython(saved):
    code = "import sys, hyblast as h; h.Searcher; h.align(*h.read_queries(sys.argv[1])); exit('Bio' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, saved(">a\nMKVLEW\n>b\nMKVLEW\n")], check=True)


@pytest.mark.parametrize("name", ["insert 20 bp del", "lacks 5 aa"])
def test_a_name_may_hold_a_length(saved, name):
    assert list(read_fasta(saved(GENBANK.replace("PLASMID    ", name)))) == PROTEINS


@pytest.mark.parametrize(
    ("old", "new", "start"),
    [
        ("RecName: .*Fragment;", "Full=a " * 200_000, "sp|P00001|ABCD_YEAST Full=a Full=a"),
        ("Precursor; Fragment", "Flags: " * 200_000, "sp|P00001|ABCD_YEAST Small protein OS="),
        (r"yeast\)\.", "yeast)" + " (Ab)" * 200_000, "sp|P00001|ABCD_YEAST Small protein (Fragment) OS=Saccharomyces"),
        ("ABCD_YEAST              Reviewed", "A_" * 500_000 + " Other", "P00001 RecName"),
    ],
    ids=["names", "flags", "organisms", "id"],
)
def test_a_uniprot_line_of_a_megabyte_is_read(saved, old, new, start):
    """Each would take hours if the time grew with the square of the length."""
    (record,) = read_fasta(saved(re.sub(old, new, UNIPROT, flags=re.DOTALL)))
    assert record.title.startswith(start) and "(Ab)" not in record.title
