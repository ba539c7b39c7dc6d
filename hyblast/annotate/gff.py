"""Domains as GFF3 features on their proteins."""

from collections.abc import Iterable, Iterator

from hyblast.annotate.results import Annotation, along_protein
from hyblast.report import RunInfo
from hyblast.report.gff import gff_seqid, gff_value


def gff(annotations: Iterable[Annotation], _run: RunInfo) -> Iterator[str]:
    yield "##gff-version 3\n"
    for number, annotation in enumerate(annotations, 1):
        for place, ((family, *_), own) in enumerate(along_protein(annotation), 1):
            name = gff_value(family.name).replace(" ", "%20")  # spaces part the words of Target
            attributes = {
                "ID": f"p{number}.{place}",
                "Name": name,
                "Target": f"{name} {own.model_start} {own.model_end}",
                "Note": gff_value(family.description),
                "accession": gff_value(family.accession),
                "clan": gff_value(family.clan),
                "evalue": f"{own.evalue:.2g}",
                "envelope": f"{own.envelope_start}-{own.envelope_end}",
            }
            listed = ";".join(f"{key}={value}" for key, value in attributes.items() if value)
            where = f"{gff_seqid(annotation.protein.id)}\thyblast\tprotein_hmm_match\t{own.start}\t{own.end}"
            yield f"{where}\t{own.bits:.1f}\t.\t.\t{listed}\n"
