"""Scores of random sequences, from a fixed seed."""

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import BACKGROUND, Codes, Floats, decode
from hyblast.formats.record import Record
from hyblast.kernels.aligning.alignment import Aligner
from hyblast.kernels.aligning.hybrid import Forward
from hyblast.kernels.aligning.screen import Screen
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.scoring.context import protein_fragments
from hyblast.scoring.profile import Profile, sequence_profile
from hyblast.scoring.system import ScoringSystem


def random_codes(count: int, seed: int, background: Floats = BACKGROUND) -> Codes:
    """Return residues drawn from a background. numpy promises the same raw PCG64 stream in every release."""
    draws = np.random.PCG64(seed).random_raw(count // 4 + 1).view(np.uint16)[:count]
    letters = np.searchsorted(np.cumsum(background / background.sum())[:-1], (np.arange(1 << 16) + 0.5) / (1 << 16))
    codes: Codes = letters.astype(np.uint8)[draws]
    return codes


def protein_like(count: int, seed: int) -> Codes:
    """Return short fragments of real proteins, joined at random: they have helices and strands, but no relatives."""
    fragments = protein_fragments()
    draws = np.random.PCG64(seed).random_raw(count // fragments.shape[1] + 1)
    codes: Codes = fragments[draws % np.uint64(len(fragments))].ravel()[:count]
    return codes


def even_offsets(count: int, length: int) -> NDArray[np.uint64]:
    return np.arange(count + 1, dtype=np.uint64) * np.uint64(length)


def random_profile(codes: Codes, system: ScoringSystem) -> Profile:
    """Return the profile of residues from random_codes, which have no repeats to discount."""
    return sequence_profile(Record("", decode(codes.tobytes())), system, discount_repeats=False)


def hybrid_scores(profile: Profile, codes: Codes, offsets: NDArray[np.uint64]) -> Floats:
    """Return every target's score in nats, with no discount. Target k is codes[offsets[k]:offsets[k + 1]]."""
    count = len(offsets) - 1
    return Forward().scores(Stripes(profile), codes, offsets, np.arange(count), np.full(count, -1.0))


def discounted_scores(profile: Profile, codes: Codes, offsets: NDArray[np.uint64]) -> Floats:
    """The same under the profile's null model, whose discount is never given back."""
    floors = np.tile([-np.inf, np.inf, np.inf], (len(offsets) - 1, 1))
    return Aligner(Forward()).scores(Stripes(profile), codes, offsets, floors)


def chance_scores(profile: Profile, count: int, length: int, seed: int) -> Floats:
    """Return the scores of this many unrelated targets of one length, of the kind that the profile is calibrated on."""
    if profile.learned_null:
        return discounted_scores(profile, protein_like(count * length, seed), even_offsets(count, length))
    return random_scores(profile, count, length, seed)


def random_scores(profile: Profile, count: int, length: int, seed: int) -> Floats:
    """Return the scores of this many random targets of one length."""
    return hybrid_scores(profile, random_codes(count * length, seed), even_offsets(count, length))


def top_scores(
    system: ScoringSystem, lengths: tuple[int, int], queries: int, targets_each: int, share: float, seed: int
) -> Floats:
    """Return, best first, the top share of the scores of random queries, each against its own random targets."""
    rows, columns = lengths
    targets = np.arange(queries * targets_each).reshape(queries, -1)
    codes = random_codes(targets.size * columns + queries * rows, seed, system.background)
    offsets = even_offsets(targets.size, columns)
    stripes = [Stripes(random_profile(own, system)) for own in codes[targets.size * columns :].reshape(queries, rows)]
    bounds = np.array([Screen(query).bounds(codes, offsets, own) for query, own in zip(stripes, targets, strict=True)])

    # Score exactly, in falling order of the bound, until no pair that is left can be in the top share.
    forward, wanted = Forward(), round(share * targets.size)
    scores, done = np.full(bounds.shape, -np.inf), np.zeros(bounds.shape, dtype=bool)
    due = bounds >= np.sort(bounds, axis=None)[-wanted]
    while due.any():
        for query, own, row, chosen in zip(stripes, targets, scores, due, strict=True):
            row[chosen] = forward.scores(query, codes, offsets, own[chosen], np.zeros(chosen.sum()))
        done |= due
        due = ~done & (bounds > np.sort(scores, axis=None)[-wanted])
    return np.sort(scores, axis=None)[::-1][:wanted]
