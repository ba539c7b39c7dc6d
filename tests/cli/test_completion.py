import pytest
from click.shell_completion import ShellComplete

from hyblast.cli.group import group


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("sea", ["search"]),
        ("search --translate-t", ["--translate-targets"]),
        ("search --mode fa", ["fastest", "fast"]),
        ("search q", ["file"]),
        ("search q.fa d", ["file"]),
        ("search q.fa db -o h", ["file"]),
        ("search q.fa db --taxa @absent --taxdump t", ["dir"]),
        ("search q.fa db -k 1", []),
        ("matrix build a", ["file"]),
        ("blastp -query q", ["file"]),
        ("blastp -ungapped -db d", ["file"]),
        ("tblastn -db_g", ["-db_gencode"]),
        ("diamond blastx -q q.fa --db d", ["file"]),
    ],
)
def test_tab_offers(line, offered):
    *words, last = line.split()
    items = ShellComplete(group, {}, "hyblast", "_HYBLAST_COMPLETE").get_completions(words, last)
    assert [item.value if item.type == "plain" else item.type for item in items] == offered
