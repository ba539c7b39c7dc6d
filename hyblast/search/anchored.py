"""The way from candidates to hits where one side is a window of DNA: find anchors, and align codons from them."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import TYPE_CHECKING

import numpy as np

from hyblast.alphabet import Floats
from hyblast.database.volume import Indices
from hyblast.kernels.dna.anchors import find_anchors
from hyblast.kernels.dna.codons import CodonScores
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.kernels.selecting.bars import pair_bars
from hyblast.scoring.codons import codon_letters
from hyblast.scoring.profile import Profile
from hyblast.search.codon_pairs import Anchor, CodonPair
from hyblast.search.hits import HSP, Hit
from hyblast.search.options import SearchOptions
from hyblast.search.shortlist import Bounds, Shortlist

if TYPE_CHECKING:
    from typing_extensions import Self

# With frameshifts a chain holds little of the score, so one whose ceiling beats ln(M N) by these nats is followed.
_SHIFTED_CEILING = 7
# Frameshifts leave lambda at 1 but lower K: the mean score of random pairs, in whole matrices, falls by this much.
_RATES, _SHIFTED_NATS = (0, 0.05, 0.1, 0.2, 0.3), (0, 0.39, 0.64, 1.04, 1.29)


def codon_scores(profile: Profile, options: SearchOptions) -> CodonScores:
    """Given a protein query's profile, or a matrix's profile of a DNA query's translation."""
    odds = profile.letter_odds()
    return CodonScores(
        odds.T if options.translate else odds, profile.UNKNOWN_ODDS, profile.transitions,
        codon_letters(options.genetic_code), options.frameshift_rate if options.frameshifts else 0,
        profile.repeat_model, options.translate,
    )  # fmt: skip


class AnchoredList(Shortlist):
    """It keeps every hit, since a record's best targets are known only when all its windows are joined."""

    @abstractmethod
    def sizes(self, targets: Indices) -> tuple[int, Indices, Floats]:
        """Return the rows and columns that E-values count for each pair, and ln of the number of such pairs."""

    @abstractmethod
    def follow(self, scores: CodonScores, target: int, anchors: list[Anchor], bars: list[float]) -> Iterator[CodonPair]:
        """Align a target from anchors, which are as yet a position of the query and one of the target."""

    def screen(self, targets: Indices) -> Bounds:
        return Bounds(targets, np.zeros(len(targets)), np.zeros(len(targets)))

    def rank(self, targets: Indices) -> Bounds:
        """Keep only the numbers of the targets with hits, which take far less memory than those, until the end."""
        return self.screen(np.sort(np.array([hit.target_index for hit in self._aligned(targets)], np.int64)))

    @classmethod
    def align(cls, work: Sequence[tuple["Self", Indices]]) -> list[list[Hit]]:
        return [each._aligned(targets) for each, targets in work]

    def accept(self, found: list[Hit]) -> None:
        self._hits = sorted(found, key=attrgetter("target_index"))

    def _aligned(self, targets: Indices) -> list[Hit]:
        context, profile, calibration = self.context, self.query.profile, self.query.calibration
        hsps: dict[int, list[HSP]] = {}
        with context.stages.timing("align"):
            rows, columns, log_pairs = self.sizes(targets)
            if context.options.frameshifts:
                log_pairs -= np.interp(context.options.frameshift_rate, _RATES, _SHIFTED_NATS)
            floors = calibration.nats(np.log(context.options.evalue) - log_pairs, rows, columns)
            bars = pair_bars(calibration, rows, columns, np.maximum(floors, 1))
            packed, least = context.targets.residues(targets), bars[:, 0].copy()
            if context.options.frameshifts:
                least = np.minimum(least, np.log(len(profile) * np.diff(packed.offsets)) + _SHIFTED_CEILING)
            found = find_anchors(Stripes(profile), *packed, least)
            scores = codon_scores(profile, context.options) if found else None
            places, pairs = list[int](), list[CodonPair]()
            for place, own in groupby(found, itemgetter(0)):
                assert scores is not None
                anchors = [Anchor(*each[1:]) for each in own]
                pairs += self.follow(scores, int(targets[place]), anchors, bars[place].tolist())
                places += [place] * (len(pairs) - len(places))
            if pairs:
                nats = np.array([pair.nats for pair in pairs])
                log_evalues = (calibration.log_evalue(nats, rows, columns[places]) + log_pairs[places]).tolist()
                scored = zip(targets[places].tolist(), pairs, calibration.bits(nats).tolist(), log_evalues, strict=True)
                for target, pair, bits, log_evalue in scored:
                    hsps.setdefault(target, []).append(pair.as_hsp(bits, log_evalue, context.options.translate))
        context.stages.count(align=sum(map(len, hsps.values())))
        return [Hit(context.targets.record(target), target, own) for target, own in hsps.items()]
