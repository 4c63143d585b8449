"""The population that a sample under constraints stands for."""

from lhdcat.sampling.constraints.cloud import draw_cloud
from lhdcat.sampling.constraints.region import Region
from lhdcat.sampling.constraints.space import Space
from lhdcat.sampling.model import Model
from lhdcat.utils.arrays import Array
from lhdcat.utils.randomness import Stream


def joint_points(model: Model, size: int = 8192, seed: int | None = None) -> dict[str, Array]:
    """Points that stand for the variables' joint distribution, given the model's constraints.

    Each variable has a column, as in a `Sample`. A thin region may give fewer than `size` points,
    but still some thousands.
    """
    region = Region(Space(model.variables, model.dependence), model.constraints)
    return region.space.columns(draw_cloud(region, size, Stream(seed)).values)
