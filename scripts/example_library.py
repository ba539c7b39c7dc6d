"""Make data/examples/domains.hmm.gz and clans.dat from the example proteins. This needs pyhmmer."""

import gzip
import io
from pathlib import Path

from pyhmmer import easel, hmmer

from hyblast import read_fasta

EXAMPLES = Path(__file__).parents[1] / "data/examples"
# A model's name, the protein and the residues that it grows from, its clan and its description.
FAMILIES = [
    ("EFP_N", "EFP_CHLAD", 3, 62, "", "Elongation factor P, first domain"),
    ("EFP_C", "EFP_CHLAD", 131, 187, "", "Elongation factor P, last domain"),
    ("RuvC", "RUVC_THEMA", 4, 152, "", "Endonuclease RuvC"),
    ("EngB_G", "ENGB_MYCH2", 24, 142, "GTPase", "GTPase domain of EngB"),
    ("Era_G", "ERA_MYCPU", 4, 122, "GTPase", "GTPase domain of Era and Der"),
    ("Homeobox", "HXA7_PANPA", 131, 187, "", "Homeodomain"),
]
CUTOFFS = {"gathering": 25.0, "trusted": 30.0, "noise": 20.0}  # made up


def main() -> None:
    amino, records = easel.Alphabet.amino(), list(read_fasta(EXAMPLES / "proteins.fa"))
    targets = [easel.TextSequence(name=each.id, sequence=each.sequence).digitize(amino) for each in records]
    letters = {each.id.split("|")[-1]: each.sequence for each in [*records, *read_fasta(EXAMPLES / "queries.fa")]}
    text, clans = io.BytesIO(), []
    for number, (name, protein, start, end, clan, description) in enumerate(FAMILIES, 1):
        seed = easel.TextSequence(name=name, sequence=letters[protein][start - 1 : end]).digitize(amino)
        (found,) = hmmer.jackhmmer([seed], targets, max_iterations=2, cpus=1, incE=1e-12, incdomE=1e-12)
        model = found.hmm
        model.name, model.accession, model.description = name, f"EX{number:05}.1", description
        model.creation_time = model.command_line = None
        for kind, bits in CUTOFFS.items():
            setattr(model.cutoffs, kind, (bits, bits))
        model.write(text)
        tags = {"ID": name, "AC": model.accession, "DE": description, "CL": clan}
        clans += ["# STOCKHOLM 1.0", *(f"#=GF {tag}   {value}" for tag, value in tags.items() if value), "//"]
    (EXAMPLES / "domains.hmm.gz").write_bytes(gzip.compress(text.getvalue(), mtime=0))
    (EXAMPLES / "clans.dat").write_text("\n".join(clans) + "\n")


if __name__ == "__main__":
    main()
