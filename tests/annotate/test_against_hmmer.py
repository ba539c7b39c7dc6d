"""The same domains as HMMER finds when it is given every pair, and the same tables."""

import random
import shutil
from pathlib import Path

import pytest
from Bio import SearchIO, SeqIO
from jobs import output
from peers import run, write_records
from pyhmmer import easel, hmmer, plan7

import hyblast
from hyblast import AnnotateOptions, Record, annotate_proteins, read_fasta

AMINO = easel.Alphabet.amino()


def by_hmmer(proteins, library, **settings):
    """Return the rows of a search of all pairs, in which E-values count the models."""
    models = list(plan7.HMMFile(library))
    targets = [easel.TextSequence(name=each.id, sequence=each.sequence).digitize(AMINO) for each in proteins]
    return {
        (hit.name, hits.query.name, f"{own.score:.1f} {own.i_evalue:.2g} {hit.score:.1f}", own.env_from, own.env_to,
         own.alignment.target_from, own.alignment.target_to, own.alignment.hmm_from, own.alignment.hmm_to)
        for hits in hmmer.hmmsearch(models, targets, cpus=1, Z=len(models), domZ=len(models), **settings)
        for hit in hits.reported
        for own in hit.domains.reported
    }  # fmt: skip


def by_hyblast(proteins, library, **settings):
    return {
        (each.protein.id, own.model, f"{own.bits:.1f} {own.evalue:.2g} {own.protein_bits:.1f}", own.envelope_start,
         own.envelope_end, own.start, own.end, own.model_start, own.model_end)
        for each in annotate_proteins(proteins, library, AnnotateOptions(**settings))
        for own in each.domains
    }  # fmt: skip


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"cutoffs": "ga"}, {"bit_cutoffs": "gathering"}),
        ({"cutoffs": "TC"}, {"bit_cutoffs": "trusted"}),
        ({"cutoffs": "nc"}, {"bit_cutoffs": "noise"}),
        ({"evalue": 1e-6}, {"E": 1e-6, "domE": 1e-6}),
        ({"evalue": 1e-30}, {"E": 1e-30, "domE": 1e-30}),
    ],
)
def test_the_domains_are_hmmers(ours, theirs):
    proteins = list(read_fasta("proteins.fa"))
    # Pieces of domains put scores on both sides of every cutoff.
    efp = next(each.sequence for each in read_fasta("queries.fa"))
    proteins += [Record(f"piece{length}", efp[130 : 130 + length]) for length in range(8, 30)]
    expected = by_hmmer(proteins, "lib.hmm", **theirs)
    assert by_hyblast(proteins, "lib.hmm", **ours) == expected
    assert len(expected) > 20


def test_repeats_biased_families_and_odd_letters_are_not_lost():
    rng, background = random.Random(1), plan7.Background(AMINO)
    seeds = {
        "repeat": "GGAGNDTLYGGAGNDTLYGGAGNDTLYG",
        "membrane": "".join(rng.choices("LLLIVVFAGW", k=90)),
        "tiny": "WCHWMC",  # too short for seeds, and for HMMER to find
    }
    with open("odd.hmm", "wb") as library:
        for name, letters in seeds.items():
            seed = easel.TextSequence(name=name, sequence=letters).digitize(AMINO)
            model, *_ = plan7.Builder(AMINO).build(seed, background)
            model.cutoffs.gathering = (12, 5)
            model.write(library)
    flank = next(read_fasta("queries.fa")).sequence
    proteins = [Record(name, (flank[:60] + letters) * 4) for name, letters in seeds.items()]
    proteins.append(Record("letters", "MKUO" + seeds["membrane"][:40] + "XBZJ*" + seeds["membrane"][45:]))
    expected = by_hmmer(proteins, "odd.hmm", bit_cutoffs="gathering")
    assert by_hyblast(proteins, "odd.hmm", cutoffs="ga") == expected
    assert {row[0] for row in expected} >= {"repeat", "membrane", "letters"}


@pytest.mark.skipif(not shutil.which("hmmscan"), reason="HMMER is not installed")
def test_the_tables_are_hmmscans_to_the_space():
    Path("lib.hmm").write_text(Path("lib.hmm").read_text().replace("NAME  RuvC", "NAME  RuvC_with_a_name_that_is_long"))
    proteins = list(read_fasta("queries.fa"))
    write_records("in.fa", [*proteins, Record("twice", proteins[0].sequence * 2)])
    run("hmmpress lib.hmm")
    run("hmmscan --cpu 0 --cut_ga --tblout tblout --domtblout domtblout lib.hmm in.fa")
    for name in ("tblout", "domtblout"):
        ours = output(f"annotate in.fa lib.hmm.h3m --cutoffs ga -f {name}").decode()
        assert ours.partition("#\n")[0] == Path(name).read_text().partition("#\n")[0]


def test_biopython_reads_both_tables():
    found = list(annotate_proteins(SeqIO.parse("proteins.fa", "fasta"), Path("lib.hmm"), AnnotateOptions(cutoffs="ga")))
    assert [each.protein.id for each in found] == [each.id for each in read_fasta("proteins.fa")]
    domains = [(each.protein.id, own) for each in found for own in each.domains]
    output("annotate proteins.fa lib.hmm --cutoffs ga -f domtblout")
    parsed = [hsp for query in SearchIO.parse("out", "hmmscan3-domtab") for hsp in query.hsps]
    assert sorted(
        (hsp.query_id, hsp.hit_id, hsp.query_start + 1, hsp.hit_end, hsp.bitscore) for hsp in parsed
    ) == sorted((protein, own.model, own.start, own.model_end, round(own.bits, 1)) for protein, own in domains)
    output("annotate proteins.fa lib.hmm --cutoffs ga -f tblout")
    hits = [hit for query in SearchIO.parse("out", "hmmer3-tab") for hit in query if hit.domain_reported_num]
    assert {(hit.query_id, hit.id, hit.description, hit.bitscore) for hit in hits} == {
        (protein, own.model, own.description, round(own.protein_bits, 1)) for protein, own in domains
    }


def test_the_function_refuses_what_it_cannot_take():
    with pytest.raises(TypeError, match="read_fasta"):
        annotate_proteins("queries.fa", "lib.hmm")
    with pytest.raises(ValueError, match="no library"):
        annotate_proteins([], [])
    with pytest.raises(hyblast.HyblastError, match="100,001 residues"):
        list(annotate_proteins([Record("long", "W" * 100_001)], "lib.hmm"))
    assert not list(annotate_proteins([], "lib.hmm"))


def test_the_callers_arithmetic_is_left_as_it_was():
    assert by_hyblast(read_fasta("queries.fa"), "lib.hmm", threads=1)
    assert float.fromhex("0x1p-1022") / len("half") > 0
