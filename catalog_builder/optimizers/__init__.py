"""The published optimizers and the project's own, behind one protocol.

Importing this package imports neither numba nor CuPy.
"""

from catalog_builder.optimizers.gpu.device import check_device
from catalog_builder.optimizers.paper_sizes import PAPER_SIZES
from catalog_builder.optimizers.registry import GPU_METHODS, OPTIMIZERS
from catalog_builder.optimizers.running import run_optimizer

__all__ = ["GPU_METHODS", "OPTIMIZERS", "PAPER_SIZES", "check_device", "run_optimizer"]
