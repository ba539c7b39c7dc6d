"""Ending at once, and leaving nothing behind, on Ctrl-C, a scheduler's signal or a closed pipe."""

import os
import signal
import threading

from hyblast.system.output import discard_unfinished


def stop_at_once_on_signals() -> None:
    """Exit with status 128 + the signal's number, without waiting for threads that are busy in a kernel."""
    stopping = {signal.SIGPIPE}  # Python itself ignores this one
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            stopping.add(number)
    for number in stopping:
        signal.signal(number, _stop)

    # Python runs handlers only in the main thread, which may be in a kernel too. This thread is told directly.
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer)
    threading.Thread(target=_watch, args=(reader, stopping), daemon=True).start()


def _watch(reader: int, stopping: set[int]) -> None:
    while (number := os.read(reader, 1)[0]) not in stopping:
        pass
    _stop(number)


def _stop(number: int, _frame: object = None) -> None:
    discard_unfinished()
    os._exit(128 + number)
