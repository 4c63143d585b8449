"""Launching the kernels of lapso.cu."""

import math
from typing import Any

import numpy as np

from catalog_builder.optimizers.gpu.device import open_gpu
from catalog_builder.optimizers.incremental import Potential
from catalog_builder.optimizers.swarm import Plan
from lhdcat.utils.arrays import Array

_THREADS_IN_BLOCK = 128
# CuPy passes a scalar with the width of its own type, whatever the kernel declares.
_SCALAR_TYPES: dict[type, Any] = {int: np.int32, float: np.float64}


class GpuSwarm:
    """A `Swarm` in the GPU's memory. The last axis of each array is the particle or the group."""

    concurrent_particles = 16_384

    def __init__(self, plan: Plan, potential: Potential, seed: int) -> None:
        cupy, self._kernels = open_gpu()
        self._cupy, self._plan, self._potential = cupy, plan, potential
        self.designs = cupy.zeros((plan.k, plan.n, plan.particles), np.int16)
        self.rows = cupy.zeros((plan.n, plan.particles), np.int16)
        self.streams = cupy.asarray(plan.streams(seed))
        # Each group has a row. Infinity fills up the last, if it is short.
        self.energies = cupy.full((plan.groups, plan.group_size), math.inf, np.float64)
        self.leaders = cupy.zeros((plan.k, plan.n, plan.groups), np.int16)
        self.leader_energies = cupy.full(plan.groups, math.inf, np.float64)

    def _launch(self, kernel: str, threads: int, arrays: tuple, *scalars: float) -> None:
        typed = tuple(_SCALAR_TYPES[type(scalar)](scalar) for scalar in scalars)
        blocks = math.ceil(threads / _THREADS_IN_BLOCK)
        self._kernels[kernel]((blocks,), (_THREADS_IN_BLOCK,), arrays + typed)

    def _for_particles(
        self, kernel: str, first: int, end: int, arrays: tuple, *more: float
    ) -> None:
        plan = self._plan
        self._launch(kernel, end - first, arrays, first, end, plan.particles, plan.n, plan.k, *more)

    def _evaluate(self, first: int, end: int) -> None:
        arrays = (self.designs, self.energies, self.leader_energies)
        scalars = (self._plan.group_size, self._potential.reference, self._potential.p)
        self._for_particles("evaluate", first, end, arrays, *scalars)
        # Launches only join a queue. Waiting keeps the time limit and Ctrl-C in step with the GPU.
        self._cupy.cuda.runtime.deviceSynchronize()

    def initialise(self, first: int, end: int) -> None:
        self._for_particles("initialise", first, end, (self.designs, self.rows, self.streams))
        self._evaluate(first, end)

    def move(self, first: int, end: int) -> None:
        plan = self._plan
        arrays = (self.designs, self.rows, self.streams, self.leaders)
        scalars = (plan.group_size, plan.groups, plan.same_num, plan.prob_r)
        self._for_particles("move", first, end, arrays, *scalars)
        self._evaluate(first, end)

    def update_leaders(self) -> Array:
        plan = self._plan
        winners = self.energies.argmin(axis=1).astype(np.int64)
        arrays = (self.designs, self.energies, winners, self.leaders, self.leader_energies)
        scalars = (plan.particles, plan.n, plan.k, plan.group_size, plan.groups)
        self._launch("adopt", plan.groups, arrays, *scalars)
        best = int(self.leader_energies.argmin())
        return self._cupy.asnumpy(self.leaders[:, :, best]).T.copy()
