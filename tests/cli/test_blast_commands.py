import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from proteins import coding, mutated, protein, write_fasta

from hyblast import HyblastWarning, make_database
from hyblast.cli.group import group

RNG = np.random.default_rng(4)
QUERY = protein(RNG, 150)
TARGETS = [QUERY, *(mutated(RNG, QUERY, share) for share in (0.15, 0.3, 0.45)), QUERY[:40], protein(RNG, 300)]
needs_blast = pytest.mark.skipif(not shutil.which("blastp"), reason="needs BLAST+")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fasta(Path("q.fa"), [QUERY], "q")
    write_fasta(Path("q.fna"), [coding(np.random.default_rng(1), QUERY)], "q")
    make_database(write_fasta(Path("t.fa"), TARGETS), "db")


def invoke(line, *more):
    return CliRunner().invoke(group, [*line.split(), *more])


def output(line, *more):
    result = invoke(line, *more, "-o" if line.startswith("search") else "-out", "out")
    assert result.exit_code == 0, result.output
    return Path("out").read_text()


def real(line, *more):
    return subprocess.run([*line.split(), *more], capture_output=True, text=True, stdin=subprocess.DEVNULL)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("blastp -query q.fa -seg no -soft_masking true -word_size 3 -mt_mode 1 -num_threads 2", "q.fa"),
        ("blastp -query q.fa -word_size 6 -threshold 21 -window_size 0 -xdrop_ungap 7 -xdrop_gap 15", "q.fa"),
        ("psiblast -query q.fa -gap_trigger 20 -xdrop_gap_final 25", "q.fa"),
        ("blastp -query q.fa -evalue=1e-40 -task blastp-fast", "q.fa -e 1e-40 --mode fast"),
        ("blastp -query q.fa -comp_based_stats f", "q.fa --composition none"),
        ("blastp -query q.fa -comp_based_stats 2u -sum_stats F", "q.fa"),
        ("blastp -query q.fa -comp_based_stats true", "q.fa"),
        ("blastp -query q.fa -comp_based_stats 0U", "q.fa --composition none"),
        ("blastp -query q.fa -matrix blosum45 -gapopen 15", "q.fa --matrix BLOSUM45 --gap-open 15 --gap-extend 2"),
        ("blastp -query q.fa -query_loc 20-90", "q.fa --ids q0:20-90"),
        ("blastx -query q.fna -query_gencode 2 -strand plus", "q.fna --translate --genetic-code 2 --strand plus"),
        ("psiblast -query q.fa -num_iterations 2 -inclusion_ethresh 1e-60", "q.fa --iterations 2 --inclusion 1e-60"),
    ],
)
def test_flags_mean_what_the_native_options_do(theirs, ours):
    native = output(f"search --matrix BLOSUM62 --gap-open 11 --gap-extend 1 {ours} db")
    assert native and output(f"{theirs} -db db -outfmt 6") == native


@needs_blast
@pytest.mark.parametrize(
    "flags",
    [
        "",
        "-max_target_seqs 2",
        "-qcov_hsp_perc 80",
        "-num_descriptions 1 -num_alignments 3",
        "-num_descriptions 0 -num_alignments 1",
        "-num_alignments 0",
    ],
)
def test_format_0_lists_and_aligns_the_targets_that_blastp_does(flags):
    def outline(text):
        return re.findall(r"^(Query=|>? ?t\d|Matrix: .*|Gap Pen.*|Sequences prod|.*No hits)", text, re.M)

    line = f"blastp -query q.fa -subject t.fa -evalue 1e-5 {flags}"
    assert outline(output(line)) == outline(real(line).stdout)


@needs_blast
def test_default_gap_costs_are_blastps():
    from hyblast.cli.foreign import GAP_COSTS

    for matrix, costs in GAP_COSTS.items():
        text = real(f"blastp -query q.fa -subject q.fa -matrix {matrix}").stdout
        assert "Existence: {}, Extension: {}\n".format(*costs) in text


def test_query_loc_skips_the_queries_that_end_before_it():
    write_fasta(Path("mixed.fa"), [QUERY[:20], QUERY, QUERY[:40]], "q")
    line = "blastp -query mixed.fa -subject t.fa -query_loc 50-120 -outfmt 7"
    with pytest.warns(HyblastWarning, match=r"mixed.fa: queries skipped .* 50-120: 2 \(first: q0\)"):
        assert re.findall("# Query: (.*)", output(line)) == ["q1"]
    if shutil.which("blastp"):
        assert re.findall("# Query: (.*)", real(line).stdout) == ["q1"]


def test_seg_takes_its_three_numbers():
    assert output("blastp -query q.fa -db db -seg", "12 2.2 2.5") == output("blastp -query q.fa -db db")


@pytest.mark.parametrize(
    ("covered", "percent", "kept"),
    [(175, 88, True), (175, 88.1, False), (174, 88, False), (197, 99, True), (199, 100, False), (200, 100, True)],
)
def test_coverage_is_rounded_as_blast_rounds_it(covered, percent, kept):
    whole = protein(np.random.default_rng(2), 200)
    write_fasta(Path("whole.fa"), [whole], "q")
    write_fasta(Path("part.fa"), [whole[:covered]])
    line = "blastp -query whole.fa -subject part.fa -evalue 1e-9 -outfmt 6"
    assert output(line).split()[6:8] == ["1", str(covered)]
    assert bool(output(f"{line} -qcov_hsp_perc {percent}")) == kept
    assert bool(output(f"search whole.fa part.fa --min-query-coverage {percent}")) == (covered / 2 >= percent)
    if shutil.which("blastp"):
        assert bool(real(f"{line} -qcov_hsp_perc {percent}").stdout) == kept


@pytest.mark.parametrize(
    ("columns", "count"),
    [("std pident qlen", 13), ("qlen pident std std", 13), ("std -pident", 11), ("qcovus qlen", 2)],
)
def test_columns_are_chosen_as_blast_chooses_them(columns, count):
    line = "blastp -query q.fa -subject q.fa -evalue 1e-9 -outfmt"
    cells = output(line, f"6 {columns}").split()
    assert len(cells) == count
    if shutil.which("blastp"):
        theirs = real(line, f"6 {columns}").stdout.split()
        assert len(theirs) == count and cells[:9] == theirs[:9]


def test_search_repeats_a_repeated_column():
    assert len(output("search q.fa q.fa -e 1e-9 -f", "6 std pident qlen").split()) == 14


def test_ncbirc_is_read_in_blasts_order(monkeypatch):
    for name in [name for name in os.environ if name.startswith(("NCBI", "BLASTDB"))]:
        monkeypatch.delenv(name)
    for place in ("ncbi", "home", "here", "variable"):
        os.mkdir(place)
        make_database(write_fasta(Path(place, "own.fa"), [QUERY], place), f"{place}/own")
        if shutil.which("blastp"):
            real(f"makeblastdb -dbtype prot -in {place}/own.fa -out {place}/own")
        os.utime(f"{place}/own.hydb")
    monkeypatch.setenv("NCBI", os.path.abspath("ncbi"))
    monkeypatch.setenv("HOME", os.path.abspath("home"))
    line = "blastp -query q.fa -db own -outfmt 6"
    for place, folder in [("ncbi", "ncbi"), ("home", "home"), ("here", "."), ("variable", None)]:
        if folder:
            settings = f'; note\n[blast]\nblastdb = "nowhere:{place}"\n[OTHER]\nBLASTDB=variable\n'
            Path(folder, ".ncbirc").write_text(settings)
        else:
            monkeypatch.setenv("BLASTDB", place)
        assert output(line).split()[1] == f"{place}0"
        if shutil.which("blastp"):
            assert real(line).stdout.split()[1] == f"{place}0"


def test_dbsize_is_in_residues():
    line, size = "blastp -query q.fa -db db -evalue 1e-5 -outfmt", sum(map(len, TARGETS))
    plain, scaled = (float(output(line, "6 evalue", "-dbsize", str(n)).split()[-1]) for n in (0, 1000 * size))
    assert scaled / plain == pytest.approx(1000, rel=0.01)


def test_databases_are_found_by_blastdb_and_split_at_spaces(monkeypatch):
    os.mkdir("far away")
    make_database("q.fa", "far away/own")
    monkeypatch.setenv("BLASTDB", f"nowhere{os.pathsep}far away")
    Path("ids").write_text("t1\nq0\n")
    line = "blastp -query q.fa -seqidlist ids -outfmt"
    assert output(line, "6 sseqid", "-db", "db own").split() == ["q0", "t1"]
    assert output(line, "6 sseqid", "-db", '"far away/own" db').split() == ["q0", "t1"]
    assert output(line, "6 sseqid", "-db", "far away/own").split() == ["q0"]


def test_psiblast_restarts_from_what_it_saved():
    line = "psiblast -db db -outfmt 7"
    last = output(f"{line} -query q.fa -num_iterations 0 -out_pssm saved -out_ascii_pssm q.pssm")
    assert last.startswith("# PSIBLAST") and last != output(f"{line} -query q.fa")
    assert output(f"{line} -in_pssm saved") == last
    assert "\tt3\t" in output(f"{line} -in_pssm q.pssm")
    write_fasta(Path("aligned.fa"), TARGETS[:3])
    assert output(f"{line} -in_msa aligned.fa").endswith("processed 1 queries\n")


FAILURES = [
    ("blastp -query q.fa -db absent", 2, "absent: no such database"),
    ("blastp -query absent -db db", 1, "absent: No such file"),
    ("blastp -query q.fa -subject absent", 1, "absent: No such file"),
    ("blastp -query q.fa", 1, "give either -db or -subject"),
    ("blastp -query q.fa -db db -subject t.fa", 1, "give either -db or -subject"),
    ("blastp -db db -evalu 1", 1, "did you mean -evalue?"),
    ("blastp -db db -evalue x", 1, "-evalue"),
    ("blastp -db db -evalue", 1, "-evalue"),
    ("blastp -db db -query q.fa -seg 12", 1, "'12' is not yes, no, or a window"),
    ("blastp -db db -word_size 1", 1, "-word_size"),
    ("blastp -db db -threshold high", 1, "-threshold"),
    ("blastp -db db -db db", 1, "-db is given twice"),
    ("blastp -db db -max_target_seqs 0", 1, "-max_target_seqs"),
    ("blastp -db db -max_target_seqs 1 -num_alignments 1", 1, "cannot be combined"),
    ("blastx -db db -query_gencode 7", 1, "-query_gencode"),
    ("psiblast -db db -query q.fa -in_msa q.fa", 1, "only one of"),
    ("makeblastdb -in t.fa", 1, "-dbtype"),
    ("makeblastdb -dbtype prot", 1, "-out"),
    ("makeblastdb -dbtype prot -in absent", 1, "absent: No such file"),
]
UNSUPPORTED = [
    ("blastp -db db -ungapped", 1, "-ungapped is not supported"),
    ("blastp -db db -line_length 80", 1, "-line_length is not supported, except as 60"),
    ("blastp -db db -comp_based_stats yes", 1, "'yes' does not start with 0, 1"),
    ("blastp -db db -outfmt 11", 1, "-outfmt: unknown format '11'"),
    ("blastp -db db -query_loc 1-9 -qcov_hsp_perc 50", 1, "-qcov_hsp_perc is not supported with -query_loc"),
    ("blastp -db db -query_loc 9", 1, "-query_loc: '9' is not of the form START-END"),
    ("blastp -db db -query q.fa -query_loc 151-200", 1, "q.fa: every query ends before the start of 151-200"),
    ("psiblast -db db -in_pssm q.fa", 1, "not ASN.1"),
    ("makeblastdb -dbtype prot -in t.fa -logfile t.fa", 1, "would overwrite"),
]


@pytest.mark.parametrize(("line", "status", "message"), FAILURES + UNSUPPORTED)
def test_a_failure_is_one_line(line, status, message):
    result = invoke(line)
    assert (result.exit_code, result.stderr.count("\n")) == (status, 1) and message in result.stderr


@needs_blast
def test_those_statuses_are_blasts():
    real("makeblastdb -dbtype prot -in t.fa -out db")
    assert [(line, real(line).returncode) for line, _, _ in FAILURES] == [each[:2] for each in FAILURES]


@needs_blast
@pytest.mark.parametrize("program", ["blastp", "psiblast", "blastx", "tblastn", "makeblastdb"])
def test_every_flag_of_blasts_is_taken_or_refused_by_name(program):
    flags = set(re.findall(r"[\[ ](-[a-z_]+)", real(f"{program} -h").stdout))
    assert len(flags) > 15
    assert [flag for flag in flags if "unknown argument" in invoke(f"{program} {flag}").output] == []


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("blastp -db db -query q.fna", "blastx takes it as a query"),
        ("makeblastdb -dbtype prot -in q.fna", "blastx takes it as a query"),
        ("blastp -db db -query reads.fq", "DNA queries need blastx"),
        ("blastx -db db -query q.fa", "blastx's queries and tblastn's targets are DNA"),
        ("psiblast -db db -query t.fa -out_ascii_pssm pssm", "use -out_pssm"),
        ("psiblast -db db -inclusion_ethresh nan", " -inclusion_ethresh must"),
        *((f"blastp -db db {flag} nan", f" {flag} must") for flag in ("-evalue", "-gapopen", "-qcov_hsp_perc")),
    ],
)
def test_errors_name_blasts_flags_and_programs(line, advice):
    Path("reads.fq").write_text("@read\nACGT\n+\nIIII\n")
    error = invoke(line).stderr
    assert advice in error and "--" not in error


def test_a_warning_says_which_command_has_the_flag_that_it_names():
    write_fasta(Path("repeat.fa"), ["Q" * 200])
    with pytest.warns(HyblastWarning, match="`hyblast search --no-mask --composition none`"):
        output("blastp -query repeat.fa -db db")


def test_makeblastdb_spares_a_real_database():
    Path("real.pin").write_bytes(b"\0\0\0\5")
    with pytest.warns(HyblastWarning, match="left as it was"):
        assert invoke("makeblastdb -dbtype prot -in t.fa -out real -logfile log").exit_code == 0
    assert Path("real.pin").read_bytes() == b"\0\0\0\5" and "added 6 sequences" in Path("log").read_text()


def test_a_pipeline_runs_through_the_shims():
    shims = Path("it's $new/bin").absolute()
    for _ in range(2):
        assert invoke("shims", str(shims)).exit_code == 0
    Path("click.py").write_text("raise SystemExit('imported from the working folder')")
    shutil.copy("t.fa", "my targets")
    script = """
        blastp -version
        blastp -h
        makeblastdb -hash_index -dbtype prot -in 'my targets' -logfile /dev/null
        test -r 'my targets.pin'
        blastp -db 'my targets' -outfmt '6 sseqid' </dev/null
        blastp -query - -db 'my targets' -evalue 1e-9 -qcov_hsp_perc 80 -num_threads 1 \\
            -num_descriptions 1 -num_alignments 1 -seg no <q.fa
    """
    environment = os.environ | {"PATH": f"{shims}{os.pathsep}{os.environ['PATH']}"}
    result = subprocess.run(["sh", "-ec", script], capture_output=True, text=True, env=environment, timeout=120)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.startswith("blastp: 2.12.0+\n Package: hyblast")
    assert re.search(r"DESCRIPTION\n.* 2\.12\.0\+\n", result.stdout)
    assert re.findall("^>.*", result.stdout, re.M) == [">t0"]


def test_shims_never_replace_another_program():
    Path("blastx").write_text("#!/bin/sh\n")
    result = invoke("shims .")
    assert result.exit_code == 1 and "blastx is another program" in result.stderr
    assert Path("blastx").read_text() == "#!/bin/sh\n" and not Path("blastp").exists()
