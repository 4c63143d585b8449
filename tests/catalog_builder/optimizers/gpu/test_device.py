import sys
from types import SimpleNamespace

import pytest

from catalog_builder.optimizers import check_device, run_optimizer
from catalog_builder.optimizers.gpu.device import KERNELS, OPTIONS, SOURCE
from lhdcat.errors import MissingExtra


@pytest.mark.skipif(sys.platform != "linux", reason="The test group has NVRTC only on Linux.")
@pytest.mark.parametrize("architecture", [75, 80, 86, 89, 90, 100, 120])
def test_nvrtc_compiles_the_source_without_a_warning(architecture):
    from cuda.bindings import nvrtc

    _, program = nvrtc.nvrtcCreateProgram(SOURCE.read_bytes(), b"lapso.cu", 0, [], [])
    options = [each.encode() for each in (*OPTIONS, f"--gpu-architecture=sm_{architecture}")]
    (status,) = nvrtc.nvrtcCompileProgram(program, len(options), options)

    def output(kind):
        text = bytearray(getattr(nvrtc, f"nvrtcGet{kind}Size")(program)[1])
        getattr(nvrtc, f"nvrtcGet{kind}")(program, text)
        return bytes(text).rstrip(b"\0")

    assert (status, output("ProgramLog")) == (nvrtc.nvrtcResult.NVRTC_SUCCESS, b"")
    assert output("CUBIN").startswith(b"\x7fELF")
    assembly = output("PTX").decode()
    assert all(f".entry {kernel}(" in assembly for kernel in KERNELS)
    # Each of these would round differently from the CPU.
    assert not any(each in assembly for each in ("fma.", ".approx", "mul.f64", "add.f64"))


def test_without_cupy_the_error_names_the_extra(use_cupy):
    use_cupy(None)
    check_device("cpu")
    with pytest.raises(MissingExtra, match=r'pip install "\.\[gpu\]"'):
        check_device("gpu")


def test_without_a_driver_the_error_gives_the_cause_and_the_cure(use_cupy):
    def no_driver():
        raise RuntimeError("cudaErrorInsufficientDriver")

    runtime = SimpleNamespace(getDeviceCount=no_driver)
    use_cupy(SimpleNamespace(cuda=SimpleNamespace(runtime=runtime)))
    with pytest.raises(ValueError, match=r"no usable GPU \(cudaErrorInsuff.*--device cpu"):
        run_optimizer("lapso-l", 8, 3, device="gpu")
