"""A stand-in for CuPy that runs the CUDA source on the CPU, compiled as C++."""

import ctypes
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from catalog_builder.optimizers.gpu import device
from lhdcat.errors import MissingExtra

PRELUDE = """
#include <math.h>
#define __global__
#define __device__
struct Index { unsigned x; };
Index blockIdx, blockDim, threadIdx;
"""
C_TYPES = {
    "short": np.int16,
    "int": np.int32,
    "long long": np.int64,
    "Bits": np.uint64,
    "double": np.float64,
}
# Arrays lie between two margins of this byte, which a stray write would disturb.
MARGIN, GUARD = 4_096, 0x5A


def guarded(values):
    memory = np.full(values.nbytes + 2 * MARGIN, GUARD, np.uint8)
    array = memory[MARGIN:-MARGIN].view(values.dtype).reshape(values.shape)
    array[...] = values
    return array


def margins_intact(array):
    return array.base is None or (np.r_[array.base[:MARGIN], array.base[-MARGIN:]] == GUARD).all()


def as_argument(value, declaration):
    """CuPy passes raw bytes and checks nothing, so insist on exactly the declared type."""
    c_type, star = re.fullmatch(r"\s*([\w ]+?)(\*?) \w+\s*", declaration).groups()
    assert isinstance(value, np.ndarray if star else np.generic), declaration
    assert value.dtype == C_TYPES[c_type], declaration
    if not star:
        return np.ctypeslib.as_ctypes_type(value.dtype)(value.item())
    assert value.flags.c_contiguous, declaration
    return ctypes.c_void_p(value.ctypes.data)


class HostModule:
    """`cupy.RawModule`, for kernels without barriers."""

    def __init__(self, code, folder):
        self._code = code
        library = folder / "kernels.so"
        flags = ["-O1", "-ffp-contract=off", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
        command = ["g++", *flags, "-x", "c++", "-", "-o", library]
        subprocess.run(command, input=PRELUDE + code, text=True, check=True)
        self._library = ctypes.CDLL(str(library))

    def get_function(self, name):
        declarations = re.search(rf"__global__ void {name}\((.*?)\)", self._code, re.S)[1].split(
            ","
        )
        function = self._library[name]
        block_index, block_size, thread_index = (
            ctypes.c_uint.in_dll(self._library, each)
            for each in ("blockIdx", "blockDim", "threadIdx")
        )

        def launch(grid, block, values):
            arguments = [as_argument(*each) for each in zip(values, declarations, strict=True)]
            (blocks,), (block_size.value,) = grid, block
            # A GPU keeps no order among threads, so the result must not depend on one.
            for thread in np.random.default_rng(0).permutation(blocks * block_size.value).tolist():
                block_index.value, thread_index.value = divmod(thread, block_size.value)
                function(*arguments)
            assert all(margins_intact(each) for each in values if isinstance(each, np.ndarray))

        return launch


@pytest.fixture(scope="session")
def host_cupy(tmp_path_factory):
    if shutil.which("g++") is None:
        pytest.skip("Running the CUDA source on the CPU needs g++.")
    module = HostModule(device.SOURCE.read_text(encoding="utf-8"), tmp_path_factory.mktemp("cuda"))
    runtime = SimpleNamespace(getDeviceCount=lambda: 1, deviceSynchronize=lambda: None)
    return SimpleNamespace(
        RawModule=lambda code, options: module,
        cuda=SimpleNamespace(runtime=runtime),
        zeros=lambda shape, dtype: guarded(np.zeros(shape, dtype)),
        full=lambda shape, value, dtype: guarded(np.full(shape, value, dtype)),
        asarray=guarded,
        asnumpy=np.array,
    )


@pytest.fixture
def use_cupy(monkeypatch):
    """Puts a module in the place of CuPy, for one test."""
    device.open_gpu.cache_clear()
    yield lambda module: monkeypatch.setitem(sys.modules, "cupy", module)
    device.open_gpu.cache_clear()


@pytest.fixture(params=["host", "device"])
def gpu(request, use_cupy):
    """Runs a test with the stand-in, and again on a real GPU if there is one."""
    if request.param == "host":
        use_cupy(request.getfixturevalue("host_cupy"))
        return device.open_gpu()
    try:
        return device.open_gpu()
    except (MissingExtra, ValueError) as error:
        pytest.skip(str(error))
