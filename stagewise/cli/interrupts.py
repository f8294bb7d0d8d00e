"""Make Ctrl-C prompt, also while a compiled kernel or a solver keeps Python from seeing it."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import wraps

from stagewise.cli.activity import interrupted

_GRACE = 1.5  # seconds in which Python may unwind and tidy up by itself


def reported(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command say what Ctrl-C has stopped. Once it has left the command, typer keeps only the exit status."""

    @wraps(command)
    def run(*arguments: object, **options: object) -> None:
        try:
            command(*arguments, **options)
        except KeyboardInterrupt as error:
            print(interrupted(error), file=sys.stderr)
            raise

    return run


def watch() -> None:
    """Exit soon after Ctrl-C. Files are replaced whole and results are committed as they come, so nothing is lost."""
    if threading.current_thread() is not threading.main_thread():
        return
    main = threading.get_ident()
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach())

    def report(lost: "sys.UnraisableHookArgs") -> None:
        if lost.exc_type is not KeyboardInterrupt:  # Ctrl-C inside a finalizer is seen by the thread below
            sys.__unraisablehook__(lost)

    def wait() -> None:
        while signal.SIGINT not in reader.recv(64):
            pass
        time.sleep(_GRACE)
        with suppress(OSError):  # not through `sys.stderr`, whose lock the main thread may hold
            os.write(2, f"{interrupted(sys._current_frames().get(main))}\n".encode(errors="replace"))
        os._exit(130)

    sys.unraisablehook = report
    threading.Thread(target=wait, daemon=True).start()
