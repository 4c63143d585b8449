"""Searched designs, kept in the user's cache folder so that each is searched for only once.

The cache only saves time, so any failure to read or write it is passed over. A file is written
under another name and then renamed, so several processes can share the folder.
"""

import hashlib
import json
import os
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from lhdcat.design import Design
from lhdcat.utils.files import replacing

MOST_BYTES = 200_000_000
_BLOCK_BYTES = 4096
_OFF = ("", "0", "off", "no", "false", "none")
_DIGEST_BYTES = 32
# The user may name a folder that holds other files, so only these are ever removed.
_OWN_NAME = re.compile(r"[0-9a-f]{32}\.lhd|\.[0-9a-f]{32}\.[0-9a-f]{8}\.lhd")


def _path(key: str) -> Path | None:
    """LHDCAT_CACHE moves the folder, or turns it off."""
    from platformdirs import user_cache_path

    name = os.environ.get("LHDCAT_CACHE")
    if name is not None and name.strip().lower() in _OFF:
        return None
    try:
        folder = Path(name).expanduser() if name else user_cache_path("lhdcat", appauthor=False)
    except (OSError, RuntimeError):  # The user has no home folder.
        return None
    return folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.lhd"


def _digest(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def recall(key: str) -> Design | None:
    """The design that was kept under `key`, if its file is whole."""
    try:
        if (path := _path(key)) is None or not path.is_file():
            return None
        stored = path.read_bytes()
        content = stored[_DIGEST_BYTES:]
        if stored[:_DIGEST_BYTES] != _digest(key, content):
            return None
        header, _, matrix = content.partition(b"\n")
        n, k, *origin = json.loads(header)
        design = Design(np.frombuffer(matrix, "<u2").reshape(n, k), *origin)
    except (OSError, ValueError, TypeError):
        return None
    with suppress(OSError):
        os.utime(path)  # The designs that were used longest ago are removed first.
    return design


def keep(key: str, design: Design) -> None:
    """`key` names all that the design depends on."""
    if (path := _path(key)) is None:
        return
    header = json.dumps([design.n, design.k, design.criterion, design.source, design.method])
    content = header.encode() + b"\n" + design.levels.astype("<u2").tobytes()
    with suppress(OSError, ValueError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch:
            scratch.write_bytes(_digest(key, content) + content)
        _trim(path.parent)


def _trim(folder: Path) -> None:
    files = []
    for path in folder.iterdir():
        if _OWN_NAME.fullmatch(path.name):
            with suppress(OSError):  # Another process has just removed it.
                status = path.stat()
                files.append((status.st_mtime_ns, max(status.st_size, _BLOCK_BYTES), path))
    room = MOST_BYTES
    for _, size, path in sorted(files, reverse=True):
        room -= size
        if room < 0:
            with suppress(OSError):
                path.unlink()
