"""How much of the machine this process may use."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from hyblast.system import slurm

_PROCESS_BYTES = 80 << 20
_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


class Sharing(NamedTuple):
    """How many processes of a job, this one included, are under its node's limits, and run on its CPUs."""

    limits: int
    cpus: int


_ALONE = Sharing(1, 1)


def allowed_cpus() -> set[int]:
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))


def available_cpus(sharing: Sharing = _ALONE) -> int:
    """Return the tightest of the CPU affinity, the cgroup quotas and SLURM_CPUS_PER_TASK."""
    limits = [max(1, len(allowed_cpus()) // sharing.cpus)]
    if per_task := slurm.cpus_per_task():
        limits.append(per_task)
    for folder in _cgroup_folders("cpu"):
        text = (
            _read(folder / "cpu.max") or f"{_read(folder / 'cpu.cfs_quota_us')} {_read(folder / 'cpu.cfs_period_us')}"
        )
        match _positive(text):  # no quota is written "max" or "-1"
            case [quota, period]:
                limits.append(math.ceil(quota / period / sharing.limits))
    return min(limits)


def available_memory(sharing: Sharing = _ALONE) -> int:
    """Return the tightest of the cgroup limits, what Slurm gave and the machine's memory, in bytes."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for folder in _cgroup_folders("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _positive(_read(folder / name))
    return min([min(limits) // sharing.limits, *slurm.memory_limits(sharing.limits)])


def launched_processes() -> int:
    """Return how many copies of this command mpiexec or srun started."""
    # mpiexec may itself use srun, to start one helper on each node, so its own count comes first.
    counts = _positive(" ".join(os.environ.get(name, "") for name in ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE")))
    return max(counts) if counts else slurm.step_tasks()


def spare_memory(memory: int) -> int:
    """Return what a limit leaves once Python, numpy, and the ids that are held to find duplicates have theirs."""
    return max(memory - _PROCESS_BYTES, memory // 3)


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """Yield this process's cgroups (version 1 or 2) and all above them, whose limits bind it too."""
    for line in _read(_MEMBERSHIP).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            # In a container the path may not exist, and the mount's root is the container's own group.
            yield from (_CGROUPS / (controllers and controller) / folder for folder in (group, *group.parents))


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _positive(text: str) -> list[int]:
    return [int(word) for word in text.split() if word.isdecimal() and int(word) > 0]
