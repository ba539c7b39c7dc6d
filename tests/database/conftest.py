import pytest

# taxid, parent, rank, name
TAXA = [
    (1, 1, "no rank", "root"),
    (2, 1, "domain", "Bacteria"),
    (1224, 2, "phylum", "Pseudomonadota"),
    (562, 1224, "species", "Escherichia coli"),
    (83333, 562, "strain", "Escherichia coli K-12"),
    (1386, 2, "genus", "Bacillus"),
    (2759, 1, "domain", "Eukaryota"),
    (55087, 2759, "genus", "Bacillus"),
    (9443, 2759, "order", "Primates"),
    (9606, 9443, "species", "Homo sapiens"),
]


def dump(rows):
    return "".join("\t|\t".join(map(str, row)) + "\t|\n" for row in rows)


@pytest.fixture(scope="session")
def taxdump(tmp_path_factory):
    folder = tmp_path_factory.mktemp("taxdump")
    (folder / "nodes.dmp").write_text(dump((*row[:3], "", 0) for row in sorted(TAXA)))
    others = [
        (9606, "human", "", "genbank common name"),
        (9606, "man", "", "common name"),
        (9606, "Homo sapiens Linnaeus, 1758", "", "authority"),
        (9443, "primates", "", "blast name"),
    ]
    (folder / "names.dmp").write_text(dump([*((row[0], row[3], "", "scientific name") for row in TAXA), *others]))
    (folder / "merged.dmp").write_text(dump([(662101, 562)]))
    return folder
