"""Running an optimizer by name."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from catalog_builder.optimizers.gpu.device import check_device
from catalog_builder.optimizers.protocol import Job, Progress
from catalog_builder.optimizers.registry import GPU_METHODS, OPTIMIZERS
from catalog_builder.optimizers.settings import resolve
from catalog_builder.optimizers.starts import in_own_values, on_integers
from lhdcat.utils.arrays import Array
from lhdcat.utils.checks import check_seed, check_size, positive_number


def make_job(
    name: str,
    n: int,
    k: int,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    start: ArrayLike | None = None,
    device: str = "cpu",
    seconds: float | None = None,
) -> Job:
    """Check a request, and fill in the defaults."""
    if name not in OPTIMIZERS:
        raise ValueError(f"There is no method {name!r}. Choose from {', '.join(OPTIMIZERS)}.")
    optimizer = OPTIMIZERS[name]
    n, k = check_size(n, k)
    if not optimizer.accepts(n, k):
        raise ValueError(f"{name} cannot make {n} × {k}: it takes {optimizer.sizes.words}.")
    if device == "gpu" and name not in GPU_METHODS:
        raise ValueError(f"{name} runs only on the CPU. The GPU runs {', '.join(GPU_METHODS)}.")
    check_device(device)
    return Job(
        n,
        k,
        check_seed(seed),
        resolve(name, optimizer.settings, settings or {}),
        None if start is None else on_integers(start, optimizer, n, k),
        device,
        None if seconds is None else positive_number(seconds, "seconds"),
    )


def _last_design(progress: Progress, seconds: float | None) -> Array:
    from numba.core import event

    compiling = event.TimingListener()
    began = time.monotonic()
    with event.install_listener("numba:compiler_lock", compiling):
        for design in progress:  # noqa: B007 - the last one is wanted
            spent = time.monotonic() - began - (compiling.duration if compiling.done else 0)
            if seconds is not None and spent >= seconds:
                break
    return np.array(design, dtype=np.int64, order="C")


def run_optimizer(
    name: str,
    n: int,
    k: int,
    *,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    start: ArrayLike | None = None,
    device: str = "cpu",
    seconds: float | None = None,
) -> Array:
    """Run one of `OPTIMIZERS` and return its design.

    Parameters
    ----------
    seed
        Without `seconds`, one seed always gives one design.
    settings
        Values for any of `OPTIMIZERS[name].settings`.
    start
        An n × k design to improve, on any scale that `lhdcat.score` reads.
    device
        "cpu", or "gpu" for one of `GPU_METHODS`.
    seconds
        Return the best design so far after this long, not counting compilation.

    Returns
    -------
    ndarray, shape (n, k)
        The levels 0..n-1 as int64; or, given `start`, its own values rearranged within columns.

    Examples
    --------
    >>> run_optimizer("two-factor", 5, 2).tolist()
    [[0, 4], [1, 2], [2, 0], [3, 3], [4, 1]]
    """
    job = make_job(name, n, k, seed, settings, start, device, seconds)
    design = _last_design(OPTIMIZERS[name].search(job), job.seconds)
    return design if job.start is None else in_own_values(start, job.start, design)
