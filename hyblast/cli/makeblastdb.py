"""`hyblast makeblastdb`."""

import os
import warnings
from pathlib import Path

import click

from hyblast.cli.blast.command import BlastCommand
from hyblast.cli.blast.flags import NO_MASKS
from hyblast.cli.blast.names import split_names
from hyblast.database import Database
from hyblast.database.build import Recipe, build
from hyblast.errors import HyblastWarning
from hyblast.job.mistakes import refuse_overwriting
from hyblast.output import open_output, open_text_output

_MARKER = b"Not a BLAST database: this file marks a hyblast database of the same name, ending in .hydb.\n"
_REFUSED = {
    "-input_type=fasta": "convert a BLAST database: `blastdbcmd -db DB -entry all -ctrl_a | hyblast makedb - -o DB`",
    "-taxid -taxid_map": "hyblast databases hold no taxonomy",
    "-mask_data -mask_id -mask_desc -gi_mask -gi_mask_name -oid_masks": NO_MASKS,
    "-metadata_output_prefix": "use `hyblast info`",
}


@click.command("makeblastdb", cls=BlastCommand, refused=_REFUSED)
@click.option("-in", "source", metavar="FILE", default="-", help="Protein FASTA.")
@click.option("-dbtype", type=click.Choice(["prot", "nucl"]), metavar="prot", required=True, help="Proteins only.")
@click.option("-out", metavar="DB", help="The database's name.  [default: the input's]")
@click.option("-logfile", metavar="FILE", default="-", help="Where to write the summary.")
@click.option("-parse_seqids", is_flag=True, help="Have blastp and the others report accessions, as BLAST does.")
@click.option("-title", expose_value=False, help="No effect: reports show the database's name.")
@click.option("-hash_index", is_flag=True, expose_value=False, help="No effect.")
@click.option("-blastdb_version", type=click.Choice([4, 5]), expose_value=False, help="No effect.")
@click.option("-max_file_sz", expose_value=False, help="No effect: a database is one file.")
def command(source: str, dbtype: str, out: str | None, logfile: str, parse_seqids: bool) -> None:
    """Make a database with BLAST+'s flags for makeblastdb.

    \b
    Example:
      hyblast makeblastdb -dbtype prot -in swissprot.fa -out swissprot
    """
    if dbtype != "prot":
        raise click.UsageError("-dbtype nucl is not supported: hyblast's targets are proteins")
    files = split_names(source, os.path.exists)
    if out is None and (len(files) > 1 or files == ["-"]):
        raise click.UsageError("give the database a name with -out")
    refuse_overwriting(logfile, files)
    name = files[0] if out is None else out
    os.makedirs(os.path.dirname(name) or ".", exist_ok=True)
    with open_text_output(logfile) as log:
        path = build(files, name, Recipe(parsed_ids=parse_seqids))
        with Database(path) as database:
            count = len(database)
        _write_markers(name)
        log.write(f"New DB name:   {os.path.abspath(name)}\nSequence type: Protein\n")
        log.write(f"Adding sequences from FASTA; added {count} sequences.\n")


def _write_markers(name: str) -> None:
    """Pipelines look for BLAST's files to see that a database is there. Real ones are left alone."""
    paths = [Path(name + suffix) for suffix in (".pin", ".phr", ".psq")]
    if os.path.exists(name + ".pal") or any(path.exists() and not _is_marker(path) for path in paths):
        message = f"{name}: the BLAST database of this name is left as it was; BLAST's own programs will still read it"
        warnings.warn(message, HyblastWarning, stacklevel=1)
        return
    for path in paths:
        with open_output(path) as marker:
            marker.write(_MARKER)


def _is_marker(path: Path) -> bool:
    return path.stat().st_size == len(_MARKER) and path.read_bytes() == _MARKER
