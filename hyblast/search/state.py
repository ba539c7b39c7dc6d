"""What the stages of one search share."""

from dataclasses import dataclass, field

from hyblast.alphabet import Codes
from hyblast.search.limits import Limits
from hyblast.search.options import SearchOptions
from hyblast.search.soft_masks import TargetMasks
from hyblast.search.stages import Stages
from hyblast.search.targets import Targets
from hyblast.search.workers import Workers


@dataclass(frozen=True)
class SearchState:
    targets: Targets
    sequences: float  # the number of targets that E-values count
    options: SearchOptions
    limits: Limits
    workers: Workers
    stages: Stages
    target_masks: TargetMasks | None = None
    spare_memory: list[Codes] = field(default_factory=list)  # of earlier chunks; new memory must first be cleared
