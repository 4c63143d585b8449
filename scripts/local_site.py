"""Running the site for a script."""

import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def local_site() -> Iterator[tuple[subprocess.Popen[str], str]]:
    """The server, on a free port of 127.0.0.1, and its address."""
    command = [sys.executable, "-m", "lhdcat", "serve", "--host", "127.0.0.1", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr
            line = server.stderr.readline()
            yield server, (re.search(r"http://\S+", line) or sys.exit(line))[0]
        finally:
            server.terminate()
