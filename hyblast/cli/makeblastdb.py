"""`hyblast makeblastdb`."""

import os
import warnings
from contextlib import suppress
from itertools import pairwise

import click

from hyblast.cli.blast.command import BlastCommand
from hyblast.cli.blast.flags import NO_MASKS
from hyblast.cli.blast.names import split_names
from hyblast.cli.shims import _HEAD
from hyblast.database import Database
from hyblast.database.build import Recipe, build
from hyblast.database.hydb.layout import DNA_SUFFIX
from hyblast.database.naming import MARKER, is_marker, locate_foreign
from hyblast.errors import HyblastWarning
from hyblast.job.mistakes import refuse_overwriting
from hyblast.system.output import open_output, open_text_output
from hyblast.system.paths import os_errors

_REFUSED = {
    "-mask_data -mask_id -mask_desc -gi_mask -gi_mask_name -oid_masks": NO_MASKS,
    "-metadata_output_prefix": "use `hyblast info`",
}
_HANDED_OVER = "HYBLAST_HANDED_OVER"  # set for the other makeblastdb, in case that is a user's own wrapper of this one


class _Command(BlastCommand):
    """Hands DNA to BLAST's own program, whose database serves both blastn and hyblast."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        values = dict(pairwise(args)) | dict(word.partition("=")[::2] for word in args if "=" in word)
        if values.get("-dbtype") != "nucl" or not (program := _blasts_own()):
            return super().parse_args(ctx, args)
        import subprocess

        with os_errors(program):
            status = subprocess.run([program, *args], env=os.environ | {_HANDED_OVER: "1"}).returncode
        older = values.get("-out", values.get("-in", "")) + DNA_SUFFIX
        if status == 0 and os.path.isfile(older):
            os.remove(older)  # or it would be searched in place of the new one
        ctx.exit(status if status >= 0 else 128 - status)


@click.command("makeblastdb", cls=_Command, refused=_REFUSED)
@click.option("-in", "source", metavar="FILE", default="-", help="FASTA, or a BLAST database.")
@click.option("-input_type", type=click.Choice(["fasta", "blastdb"]), default="fasta", help="What -in names.")
@click.option(
    "-dbtype",
    type=click.Choice(["prot", "nucl"]),
    required=True,
    help="nucl runs BLAST's own program, if it is on PATH.",
)
@click.option("-out", metavar="DB", help="The database's name.  [default: the input's]")
@click.option("-logfile", metavar="FILE", default="-", help="Where to write the summary.")
@click.option("-parse_seqids", is_flag=True, help="Have blastp and the others report accessions, as BLAST does.")
@click.option("-taxid", type=click.IntRange(0, 2**31 - 1), metavar="N", help="The taxid of every sequence.")
@click.option("-taxid_map", metavar="FILE", help="Ids and their taxids.")
@click.option("-title", expose_value=False, help="No effect: reports show the database's name.")
@click.option("-hash_index", is_flag=True, expose_value=False, help="No effect.")
@click.option("-blastdb_version", type=click.Choice([4, 5]), expose_value=False, help="No effect.")
@click.option("-max_file_sz", expose_value=False, help="No effect: a database is one file.")
def command(
    source: str,
    input_type: str,
    dbtype: str,
    out: str | None,
    logfile: str,
    parse_seqids: bool,
    taxid: int | None,
    taxid_map: str | None,
) -> None:
    """Make a database with BLAST+'s flags for makeblastdb.

    \b
    Example:
      hyblast makeblastdb -dbtype prot -in swissprot.fa -out swissprot
    """
    dna, files = dbtype == "nucl", split_names(source, os.path.exists)
    if out is None and (len(files) > 1 or files == ["-"]):
        raise click.UsageError("give the database a name with -out")
    if taxid is not None and taxid_map is not None:
        raise click.UsageError("-taxid cannot be combined with -taxid_map")
    name = files[0] if out is None else out
    if input_type == "blastdb":
        files = [locate_foreign(file, dna) or file for file in files]
    maps = () if taxid_map is None else (taxid_map,)
    refuse_overwriting(logfile, [*files, *maps])
    os.makedirs(os.path.dirname(name) or ".", exist_ok=True)
    with open_text_output(logfile) as log:
        path = build(files, name, Recipe(dna, parsed_ids=parse_seqids, taxon_maps=maps, taxid=taxid or 0))
        with Database(path) as database:
            count = len(database)
        _write_markers(name, name + (".n" if dna else ".p"))
        log.write(f"New DB name:   {os.path.abspath(name)}\nSequence type: {'Nucleotide' if dna else 'Protein'}\n")
        log.write(f"Adding sequences from FASTA; added {count} sequences.\n")


def _blasts_own() -> str | None:
    """Return the first makeblastdb on PATH that is no shim."""
    for folder in () if _HANDED_OVER in os.environ else os.get_exec_path():
        path = os.path.join(folder or ".", "makeblastdb")
        if os.path.isfile(path) and os.access(path, os.X_OK):
            with suppress(OSError), open(path, "rb") as file:
                if file.read(len(_HEAD)) == _HEAD:
                    continue
            return path
    return None


def _write_markers(name: str, stem: str) -> None:
    """Pipelines look for BLAST's files to see that a database is there. Real ones are left alone."""
    paths = [stem + end for end in ("in", "hr", "sq")]
    if os.path.exists(stem + "al") or any(os.path.exists(path) and not is_marker(path) for path in paths):
        message = f"{name}: the BLAST database of this name is left as it was; BLAST's own programs will still read it"
        warnings.warn(message, HyblastWarning, stacklevel=1)
        return
    for path in paths:
        with open_output(path) as marker:
            marker.write(MARKER)
