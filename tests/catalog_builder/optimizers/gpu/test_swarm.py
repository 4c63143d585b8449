import numpy as np
import pytest

from catalog_builder.optimizers import GPU_METHODS, run_optimizer
from catalog_builder.optimizers.gpu.swarm import GpuSwarm
from catalog_builder.optimizers.incremental import potential_for
from catalog_builder.optimizers.swarm import CpuSwarm, Plan


@pytest.mark.parametrize("method", GPU_METHODS)
@pytest.mark.parametrize(
    ("n", "k", "settings"),
    [
        (8, 3, {"particles": 150}),
        (7, 20, {"particles": 64, "p": 450}),
        (40, 2, {"particles": 33, "p": 15}),
        (2, 2, {"particles": 1}),
        (6, 10, {"particles": 40, "p": 2, "steady_runs": 1}),
    ],
)
def test_one_seed_gives_one_design_on_both_devices(gpu, method, n, k, settings):
    on_cpu, on_gpu = (
        run_optimizer(method, n, k, seed=3, settings=settings | {"iterations": 20}, device=device)
        for device in ("cpu", "gpu")
    )
    assert np.array_equal(on_cpu, on_gpu)


@pytest.mark.parametrize("p", [15, 50])
@pytest.mark.parametrize("group_size", [1, 32, 300])
def test_every_particle_and_every_bit_of_energy_agree(gpu, group_size, p):
    plan, potential = Plan(9, 4, 300, group_size, 3, 0.5), potential_for(9, 4, p)
    on_cpu, on_gpu = CpuSwarm(plan, potential, 1), GpuSwarm(plan, potential, 1)
    for step in ["initialise", *["move"] * 10]:
        getattr(on_cpu, step)(0, 300)
        for first, end in [(0, 170), (170, 300)]:
            getattr(on_gpu, step)(first, end)
        assert np.array_equal(on_cpu.update_leaders(), on_gpu.update_leaders())
        for name in ("designs", "rows", "streams", "leaders", "leader_energies"):
            # The GPU's arrays have the particle last, so that its threads read side by side.
            coalesced = np.moveaxis(getattr(on_cpu.state, name), 0, -1)
            assert np.array_equal(gpu.cupy.asnumpy(getattr(on_gpu, name)), coalesced), name
