"""Finding a usable GPU, and compiling the CUDA source for it."""

from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from lhdcat.utils.extras import require

DEVICES = ("cpu", "gpu")
SOURCE = Path(__file__).with_name("lapso.cu")
KERNELS = ("initialise", "move", "evaluate", "adopt")
# A fused multiply-add rounds once where the CPU rounds twice, and would change the designs.
OPTIONS = ("--fmad=false",)


class Gpu(NamedTuple):
    cupy: ModuleType
    kernels: dict[str, Any]


@cache
def open_gpu() -> Gpu:
    cupy = require("cupy", "gpu")
    try:
        cupy.cuda.runtime.getDeviceCount()
        module = cupy.RawModule(code=SOURCE.read_text(encoding="utf-8"), options=OPTIONS)
        return Gpu(cupy, {name: module.get_function(name) for name in KERNELS})
    except Exception as error:  # The driver, the loader and the compiler each have their own.
        reason = " ".join(str(error).split())
        raise ValueError(
            f"There is no usable GPU ({reason}). "
            "It takes an NVIDIA GPU, its driver and CUDA 12, or CUDA 13 with the extra gpu-cuda13 "
            "in place of gpu; or use --device cpu."
        ) from error


def check_device(device: str) -> None:
    """Raise an error that says why, unless `device` can be used."""
    if device not in DEVICES:
        raise ValueError(f"device must be cpu or gpu; got {device!r}.")
    if device == "gpu":
        open_gpu()
