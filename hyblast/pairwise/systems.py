"""The scoring that the options ask for, with each method's defaults."""

import warnings

from hyblast.alphabet import AMBIGUITY, BACKGROUND, UNKNOWN, Floats
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.scores.matrix import Matrix, read_matrix
from hyblast.pairwise.options import AlignOptions
from hyblast.pairwise.segment import Segment
from hyblast.scoring import bases
from hyblast.scoring.context import CONTEXT
from hyblast.scoring.system import ScoringSystem, matrix_scale
from hyblast.search.options import SearchOptions
from hyblast.search.query import QueryMaker, Scorer

# Miyazawa (1995), Table I. Its gap cost, 12 + 4 (k - 1), is 8 + 4 k.
_GLOBAL_MATRIX = "PAM250"
_GLOBAL_INVERSE_TEMPERATURE = 0.23
_GLOBAL_GAPS = (8, 4)


def protein_scorer(a: Segment, options: AlignOptions) -> Scorer:
    """Return what a search scores by in the modes that use a matrix unless they are asked for the context model."""
    search = SearchOptions(
        mode="fast", matrix=options.matrix, gap_open=options.gap_open, gap_extend=options.gap_extend,
        composition=options.composition,
    )  # fmt: skip
    return QueryMaker(search).scorer_for(len(a))


def scoring_system(a: Segment, options: AlignOptions) -> ScoringSystem:
    adjust = options.composition == "pair"
    if not a.is_dna and (options.match, options.mismatch) != (AlignOptions.match, AlignOptions.mismatch):
        message = f"{a.id} is read as protein, so --match and --mismatch are not used; see --matrix and --molecule"
        warnings.warn(message, HyblastWarning, stacklevel=2)
    if (options.matrix or "").lower() == CONTEXT and options.method not in ("hybrid", "sum"):
        raise HyblastError(f"the {options.method} method needs a matrix; only hybrid and sum can use the context model")
    if a.is_dna:
        if options.matrix is not None:
            raise HyblastError(f"{a.id} is read as DNA, which takes --match and --mismatch; see also --molecule")
        matrix, background = bases.matrix(options.match, options.mismatch), bases.BACKGROUND
        usual = list(bases.gap_costs(matrix, None, None))
    elif options.method == "global":
        matrix, background = read_matrix(options.matrix or _GLOBAL_MATRIX), BACKGROUND
        units = _GLOBAL_INVERSE_TEMPERATURE / inverse_temperature(matrix, background, options)
        usual = [float(f"{cost * (1 if matrix.name == _GLOBAL_MATRIX else units):.2g}") for cost in _GLOBAL_GAPS]
    else:
        return protein_scorer(a, options).system
    gap_open = usual[0] if options.gap_open is None else options.gap_open
    return ScoringSystem(matrix, gap_open, options.gap_extend or usual[1], adjust, background)


def inverse_temperature(matrix: Matrix, background: Floats, options: AlignOptions) -> float:
    if options.inverse_temperature is not None:
        return options.inverse_temperature
    return _GLOBAL_INVERSE_TEMPERATURE if matrix.name == _GLOBAL_MATRIX else matrix_scale(matrix, background)


def letter_scores(system: ScoringSystem, is_dna: bool) -> Floats:
    """Return the score of every two letters. An ambiguous amino acid averages; an ambiguous base is a mismatch."""
    scores = AMBIGUITY @ system.matrix.scores @ AMBIGUITY.T
    if is_dna:
        scores[UNKNOWN] = scores[:, UNKNOWN] = system.matrix.scores.min()
    return scores
