"""numba's cache of compiled kernels, made so that no state of its files can stop a search."""

import hashlib
import pickle
import threading
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from lhdcat.utils.messages import note

_unsaid = threading.Lock()
_PACKAGE = Path(__file__).parents[2]
# The search's kernels, and the energies that they compile in.
_SOURCES = ("search/**/*.py", "criteria/*.py", "simulation_kernel.py")


@cache
def _digest(folder: Path, *patterns: str) -> str:
    files = sorted(file for pattern in patterns for file in folder.glob(pattern))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


class _CheckedFiles(IndexDataCacheFile):
    """Takes a damaged file for a missing one, which is then compiled and written again.

    numba writes its index before the code. After a failed write, or two processes' at once, the
    index may point to other code. So each file of code says what it is, and has a checksum.
    """

    def save(self, key: Any, data: Any) -> None:
        content = self._dump((self._version, self._source_stamp, key, data))
        super().save(key, (zlib.crc32(content), content))

    def load(self, key: Any) -> Any:
        try:
            checksum, content = super().load(key)
            if zlib.crc32(content) != checksum:
                return None
            *label, data = pickle.loads(content)
        except Exception:  # Unpickling a damaged file can fail in any way.
            return None
        return data if label == [self._version, self._source_stamp, key] else None

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:
            return {}


class KernelCache(FunctionCache):
    """Raises RuntimeError if no folder for it is writable."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba stamps a kernel by its own file alone, so an upgrade would leave old helpers in it.
        beside = _digest(Path(function.__code__.co_filename).parent, "*.py")
        stamp = self._impl.locator.get_source_stamp(), beside, _digest(_PACKAGE, *_SOURCES)
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first set up its whole compiler, which takes longer than a small search."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            if _unsaid.acquire(False):
                note(
                    f"Cannot save the compiled search in {self.cache_path} ({error.strerror}), so "
                    "the next run compiles it again. NUMBA_CACHE_DIR can name another folder."
                )
