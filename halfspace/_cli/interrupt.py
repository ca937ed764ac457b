"""Ctrl-C that works during a long call into compiled code."""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130
_SECONDS_TO_UNWIND = 0.5


@contextmanager
def prompt_exit() -> Iterator[None]:
    """End the process if KeyboardInterrupt has not left this block soon after a Ctrl-C.

    Python raises it only between bytecodes, and a factorisation can take minutes. The signal's
    number reaches the wake-up socket at once, where a thread is waiting for it.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    unwound = threading.Event()

    def watch() -> None:
        with reader:
            while numbers := reader.recv(64):
                if signal.SIGINT in numbers and not unwound.wait(_SECONDS_TO_UNWIND):
                    os._exit(INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
    previous = signal.set_wakeup_fd(writer.fileno())
    try:
        yield
    finally:
        unwound.set()
        signal.set_wakeup_fd(previous)
        writer.close()
