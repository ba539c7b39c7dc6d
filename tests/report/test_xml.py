"""Format 5, through each of Biopython's three parsers."""

import io
from xml.etree import ElementTree

import pytest
from Bio import BiopythonParserWarning, Blast, SearchIO
from Bio.Blast import NCBIXML
from report.samples import GAPPED, QUERY, RESULTS, TARGET, TRANSLATED, report, titled

from hyblast.search.hits import Hit, Result


def xml(results=RESULTS, **options):
    return io.BytesIO(report("5", results, **options).encode("ascii"))


@pytest.mark.parametrize("program", ["blastp", "psiblast"])
def test_searchio(program):
    found, lonely = SearchIO.parse(xml(program=program, evalue=1e-5), "blast-xml")
    assert (found.id, found.description, found.program, found.seq_len) == ("sp|Q1|ONE", "the query", program, 16)
    assert (found.param_evalue_threshold, found.stat_db_num, lonely.id, len(lonely)) == (1e-5, 1234, "lonely", 0)
    first, second = found["t1"]
    assert (first.query_range, first.hit_range, first.evalue, first.bitscore) == ((1, 11), (2, 13), 1.234e-5, 18.66)
    assert (first.ident_num, first.pos_num, first.gap_num, first.aln_span) == (7, 8, 3, 12)
    assert second.aln_annotation["similarity"] == " K  "


def test_searchio_index(tmp_path):
    (tmp_path / "out.xml").write_bytes(xml().read())
    index = SearchIO.index(str(tmp_path / "out.xml"), "blast-xml")
    assert {name: len(index[name]) for name in index} == {"sp|Q1|ONE": 1, "lonely": 0}
    index.close()


@pytest.mark.parametrize("program", ["blastp", "psiblast"])
def test_blast_parse(program):
    records = Blast.parse(xml(program=program))
    assert (records.query.description, len(records.query), records.param["gap-open"]) == (QUERY.title, 16, 18)
    found, lonely = records
    assert (found.num, lonely.num, len(lonely)) == (1, 2, 0)
    hsp = found[0][0]
    assert (hsp[0], hsp[1], hsp.score) == ("KILAYYW-EHAK", "KVLA--WDEHGK", 36)
    assert hsp.coordinates.tolist() == [[2, 6, 8, 9, 9, 13], [1, 5, 5, 6, 7, 11]]


def test_ncbixml():
    found, lonely = NCBIXML.parse(xml())
    assert (found.query, found.database_length, lonely.query_length, lonely.alignments) == (QUERY.title, 567890, 4, [])
    [target] = found.alignments
    assert (target.hit_def, target.length) == ("t1 a target, with t2 two titles", 15)
    assert [(hsp.query_start, hsp.sbjct_end, hsp.frame) for hsp in target.hsps] == [(2, 13, (0, 0)), (10, 15, (0, 0))]


def test_translated_coordinates_rise_and_agree_with_the_frame():
    hsps = [record[0][0] for record in Blast.parse(xml(TRANSLATED, program="blastx"))]
    places = [hsp.query.features[0].qualifiers["coded_by"] for hsp in hsps]
    assert places == ["Query_1:5..34", "complement(Query_2:19..48)"]
    hsps = [result.hsps[0] for result in SearchIO.parse(xml(TRANSLATED, program="blastx"), "blast-xml")]
    assert [(hsp.query_range, hsp.query_frame) for hsp in hsps] == [((4, 34), 2), ((18, 48), -3)]


def test_no_queries():
    assert (
        list(Blast.parse(xml([]))) == list(NCBIXML.parse(xml([]))) == list(SearchIO.parse(xml([]), "blast-xml")) == []
    )


def test_targets_that_share_an_id_are_both_kept():
    with pytest.warns(BiopythonParserWarning, match="Renaming"):
        result = SearchIO.read(xml([Result(QUERY, [Hit(TARGET, index, [GAPPED]) for index in (3, 8)])]), "blast-xml")
    assert [hit.blast_id for hit in result] == ["gnl|BL_ORD_ID|3", "gnl|BL_ORD_ID|8"]


def test_titles_and_file_names_stay_text():
    title = 'a</Hit_def> <!-- &amp; "é蛋🧬" ]]>'
    root = ElementTree.parse(xml(titled(title + "\x01\uffff"), database="<db\udcff", matrix="&"))
    for name in ("BlastOutput_query-def", "Iteration_query-def", "Hit_def"):
        assert root.findtext(f".//{name}") == title + " \ufffd"
    assert (root.findtext("BlastOutput_db"), root.findtext(".//Parameters_matrix")) == ("<db\ufffd", "&")
