"""Blocks from Results that are written out by hand."""

import numpy as np

from hyblast.alphabet import encode
from hyblast.search.block import Block, ListedTargets
from hyblast.search.hits import taxa_of
from hyblast.search.table import ROW, Table

_SAME = "nats bits evalue query_start query_end query_frame target_start target_end target_frame identities positives"


def block_of(*results):
    every = [(k, result, hit, hsp) for k, result in enumerate(results) for hit in result.hits for hsp in hit.hsps]
    rows, text = np.zeros(len(every), ROW), b""
    for row, (number, result, hit, hsp) in zip(rows, every, strict=True):
        for name in [*_SAME.split(), "gap_opens", "gaps", "frameshifts"]:
            row[name] = getattr(hsp, name)
        aligned = hsp.query_aligned if hsp.query_frame else hsp.target_aligned if hsp.target_frame else ""
        codons = encode(aligned.translate(dict.fromkeys(map(ord, "-/\\")))).tobytes()
        row["query"], row["target"], row["log_evalue"] = number, hit.target_index, hsp._log_evalue
        row["query_length"], row["target_length"] = len(result.query.sequence), hit.target_length
        row["text"], row["columns"], row["residues"] = len(text), len(hsp._columns), len(codons)
        text += hsp._columns + hsp._levels + codons
    targets = ListedTargets({hit.target_index: hit.target for _, _, hit, _ in every})
    taxa = {taxid: taxon for result in results for taxid, taxon in taxa_of(result).items()}
    queries, scorings, rounds = ([getattr(each, name) for each in results] for name in ("query", "scoring", "rounds"))
    return Block(queries, Table(rows, text), targets, scorings, rounds, taxa=taxa)
