"""What Slurm's variables say about this process. Any that cannot be understood count as absent."""

import os
import re

_FIRST_SPECIAL_STEP = 0xFFFFFFF0  # a batch script and salloc's shell have such numbers, and are one process each
_UNIT_BYTES = {"K": 1 << 10, "": 1 << 20, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40}


def cpus_per_task() -> int | None:
    return _number("SLURM_CPUS_PER_TASK")


def step_tasks() -> int:
    """Return how many tasks run this command, this one included.

    In the shell of `srun --pty`, task 0 alone runs what is typed. An srun that is typed there passes SLURM_PTY_PORT on
    to its own tasks, so the variable means nothing in any other task.
    """
    return 1 if _number("SLURM_PTY_PORT") and not _number("SLURM_PROCID") else _started_tasks()


def memory_limits(ranks_on_node: int) -> list[int]:
    """Return this process's share in bytes of what --mem and --mem-per-cpu gave. No cgroup need enforce them."""
    processes = max(ranks_on_node, _step_tasks_per_node())
    limits = []
    if per_node := _size("SLURM_MEM_PER_NODE"):  # 0 stands for all of the node's memory
        limits.append(per_node // processes)
    if per_cpu := _size("SLURM_MEM_PER_CPU"):
        cpus = _number("SLURM_CPUS_ON_NODE")
        limits.append(per_cpu * cpus // processes if cpus else per_cpu * (cpus_per_task() or 1))
    return limits


def _started_tasks() -> int:
    """Return how many tasks srun started. SLURM_NTASKS only says how many it could start."""
    if (_number("SLURM_STEP_ID") or 0) >= _FIRST_SPECIAL_STEP:
        return 1
    return _number("SLURM_STEP_NUM_TASKS") or 1


def _step_tasks_per_node() -> int:
    """Return the most on any node. "2(x3),1" means two tasks on each of three nodes, and one on a fourth."""
    counts = re.findall(r"(?:^|,)([0-9]+)", os.environ.get("SLURM_STEP_TASKS_PER_NODE", ""))
    return min(_started_tasks(), max(map(int, counts), default=1))


def _number(name: str) -> int | None:
    text = os.environ.get(name, "").strip()
    return int(text) if text.isdecimal() and int(text) > 0 else None


def _size(name: str) -> int | None:
    match = re.fullmatch(r"([0-9]+)([KMGT]?)B?", os.environ.get(name, "").strip().upper())
    return int(match[1]) * _UNIT_BYTES[match[2]] if match else None
