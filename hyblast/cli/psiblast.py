"""`hyblast psiblast`."""

from dataclasses import replace
from typing import Any

import click

from hyblast.cli.blast.command import BlastCommand
from hyblast.cli.blast.flags import OWN_SEEDS, REFUSED, Flags, search_flags, without_effect
from hyblast.cli.blast.job import check_checkpoint, run_blast, search_job
from hyblast.search.sources import Master

_MOST_ROUNDS = 20  # "until convergence" needs an end, since a target can enter and leave for ever
_REFUSED = REFUSED | {
    "-save_each_pssm": "one PSSM is saved; run again with fewer rounds for an earlier one",
    "-pseudocount=0": "pseudocounts are set by the alignment's diversity",
    "-phi_pattern": "there is no pattern search",
}


@click.command("psiblast", cls=BlastCommand, refused=_REFUSED)
@search_flags
@click.option(
    "-num_iterations",
    metavar="N",
    type=click.IntRange(min=0),
    default=1,
    help="Rounds of search; 0 goes on until nothing new is found.",
)
@click.option(
    "-inclusion_ethresh",
    metavar="E",
    type=click.FloatRange(min=0, min_open=True),
    default=0.002,
    help="Hits with E-values up to this shape the next round's profile.",
)
@click.option("-in_msa", metavar="FILE", help="An alignment, in place of -query.")
@click.option(
    "-msa_master_idx",
    metavar="N",
    type=click.IntRange(min=1),
    help="The row of -in_msa that is the query.  [default: 1]",
)
@click.option("-ignore_msa_master", is_flag=True, help="Take only the positions from the first row, not the scores.")
@click.option("-in_pssm", metavar="FILE", help="A file from -out_pssm or -out_ascii_pssm, in place of -query.")
@click.option("-out_pssm", metavar="FILE", help="Write the last round's profile, in hyblast's own format.")
@click.option("-out_ascii_pssm", metavar="FILE", help="Write that profile as PSI-BLAST's table of scores.")
@click.option("-save_pssm_after_last_round", is_flag=True, help="Write the profile that the last round's hits make.")
@without_effect("-gap_trigger", float, OWN_SEEDS, metavar="BITS")
def command(num_iterations: int, inclusion_ethresh: float, save_pssm_after_last_round: bool, **given: Any) -> None:
    """Search in rounds, with BLAST+'s flags for psiblast. Only the last round is printed.

    \b
    Example:
      hyblast psiblast -query query.fa -db swissprot -num_iterations 3 -out_ascii_pssm query.pssm
    """
    msa, checkpoint, profile, pssm = map(given.pop, ("in_msa", "in_pssm", "out_pssm", "out_ascii_pssm"))
    master = _master(given.pop("msa_master_idx"), given.pop("ignore_msa_master"), msa)
    queries = [name for name in (given["query"], msa, checkpoint) if name is not None]
    if len(queries) > 1:
        raise click.UsageError("give only one of -query, -in_msa and -in_pssm")
    if checkpoint:
        check_checkpoint(checkpoint)
    given["query"] = queries[0] if queries else None
    job = search_job(Flags(**given), iterations=num_iterations or _MOST_ROUNDS, inclusion=inclusion_ethresh)
    job = replace(job, save_profile=profile, save_pssm=pssm, save_next_profile=save_pssm_after_last_round)
    run_blast(replace(job, program="psiblast", msa=msa is not None, master=master))


def _master(row: int | None, ignored: bool, msa: str | None) -> Master | None:
    if row and ignored:
        raise click.UsageError("-msa_master_idx cannot be combined with -ignore_msa_master")
    if msa is not None:
        return Master(row or 1, counted=not ignored)
    if ignored or row not in (None, 1):
        raise click.UsageError(f"{'-ignore_msa_master' if ignored else '-msa_master_idx'} needs -in_msa")
    return None
