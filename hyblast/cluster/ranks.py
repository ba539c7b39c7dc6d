"""The MPI job that this process is a rank of."""

import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from hyblast.errors import HyblastError
from hyblast.system import slurm
from hyblast.system.resources import Sharing, allowed_cpus, launched_processes

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm, Request

# MPI's blocking calls spin, which takes a core from the ranks that have work. So every wait polls and sleeps.
POLL_SECONDS = 0.005


class Ranks:
    """Messages between ranks. Only the main thread may send or receive."""

    def __init__(self, world: "Intracomm") -> None:
        self._world = world
        self._sending: list[Request] = []
        self.rank, self.count = world.rank, world.size
        places = world.allgather((socket.gethostname(), allowed_cpus()))
        node, cpus = places[self.rank]
        neighbours = [others for host, others in places if host == node]
        self.sharing = Sharing(limits=len(neighbours), cpus=sum(bool(cpus & others) for others in neighbours))

    def send(self, message: object, rank: int) -> None:
        """Start sending. It goes on during flush() and poll()."""
        self._sending.append(self._world.isend(message, rank))

    def flush(self) -> None:
        while self._is_sending():
            time.sleep(POLL_SECONDS)

    def poll(self) -> Any:
        """Return a message, or None if there is none yet."""
        self._is_sending()
        # Open MPI takes in new messages only after it has looked among the old.
        message = self._world.improbe() or self._world.improbe()
        return message.recv() if message else None

    def receive(self) -> Any:
        while (message := self.poll()) is None:
            time.sleep(POLL_SECONDS)
        return message

    def _is_sending(self) -> bool:
        self._sending = [request for request in self._sending if not request.Test()]
        return bool(self._sending)


@contextmanager
def mpi_ranks() -> Iterator[Ranks]:
    """Join the job. An exception ends all its ranks when this one exits, having said why."""
    try:
        import mpi4py

        mpi4py.rc.thread_level = "funneled"
        from mpi4py import MPI
        from mpi4py.run import set_abort_status
    except (ImportError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise HyblastError(f"--mpi needs an MPI library and mpi4py (pip install 'hyblast[mpi]'): {cause}") from None
    if MPI.COMM_WORLD.size == 1 and launched_processes() > 1:
        remedy = "start them with the mpiexec of the MPI that mpi4py uses"
        if slurm.step_tasks() > 1:
            remedy += ", or give srun that MPI's --mpi=TYPE (see srun --mpi=list)"
        raise HyblastError(f"the ranks cannot see each other: {remedy}")
    try:
        ranks = Ranks(MPI.COMM_WORLD)
        yield ranks
        ranks.flush()
    except BaseException:
        if MPI.COMM_WORLD.size > 1:
            set_abort_status(1)
        raise
