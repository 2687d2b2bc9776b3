"""Starting the server of `forking`. It is apart from that module, which each job loads and so must load fast."""

import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from sunsieve import shipped
from sunsieve.forking import ADDRESS


@contextmanager
def serving(words: list[str]) -> Iterator[None]:
    """Keep a server for the jobs of this process, unless it has one. It warms up on the study that `words` name."""
    with ExitStack() as stack:
        if sys.platform == "linux" and ADDRESS not in os.environ:  # elsewhere, system libraries are not safe to fork
            with suppress(OSError):
                os.environ[ADDRESS] = _start(words, stack)
                stack.callback(os.environ.pop, ADDRESS)
        yield


def _start(words: list[str], stack: ExitStack) -> str:
    """Start a server that lasts as long as `stack`. Its socket is in a folder that only this user can enter."""
    address = os.path.join(stack.enter_context(tempfile.TemporaryDirectory(prefix="sunsieve-")), "jobs")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen(1024)
        command = [sys.executable, "-P", str(shipped.MAIN), "serve", str(listener.fileno()), *words]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()], start_new_session=True)
    stack.callback(server.communicate)  # which closes its input
    return address
