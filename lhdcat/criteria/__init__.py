"""The criteria. To add one, write its file and list it here."""

from typing import Any

from lhdcat.criteria.base import Criterion
from lhdcat.criteria.discrepancy import CENTERED, UNIFORM
from lhdcat.criteria.force import FORCE
from lhdcat.criteria.maximin import MAXIMIN
from lhdcat.criteria.maximin_l1 import MAXIMIN_L1
from lhdcat.criteria.maxpro import MAXPRO
from lhdcat.criteria.orthogonal import ORTHOGONAL
from lhdcat.criteria.phi_p import PHI_P
from lhdcat.criteria.simulation import SIMULATION

CRITERIA = {
    criterion.name: criterion
    for criterion in (
        MAXIMIN,
        PHI_P,
        FORCE,
        UNIFORM,
        MAXPRO,
        CENTERED,
        SIMULATION,
        MAXIMIN_L1,
        ORTHOGONAL,
    )
}

__all__ = ["CRITERIA", "Criterion", "criterion_named"]


def criterion_named(name: Any) -> Criterion:
    if isinstance(name, str) and name in CRITERIA:
        return CRITERIA[name]
    kind = ValueError if isinstance(name, str) else TypeError
    raise kind(f"criterion must be one of {', '.join(CRITERIA)}; got {name!r}.")
