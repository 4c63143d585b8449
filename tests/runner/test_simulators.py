"""Two real simulators, on problems with exact answers."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import lhdcat

FILTER = """An RC filter
V1 in 0 AC 1
R1 in out {{resistance}}
C1 out 0 {{capacitance}}
.ac dec 500 1 1meg
.save v(out)
.measure ac corner WHEN vm(out)=0.70710678
.end
"""
# One brick of unit section. CalculiX refuses a number of more than 20 characters.
ROD = """*NODE
1, 0, 0, 0
2, 1, 0, 0
3, 1, 1, 0
4, 0, 1, 0
5, 0, 0, <length:20>
6, 1, 0, <length:20>
7, 1, 1, <length:20>
8, 0, 1, <length:20>
*ELEMENT, TYPE=C3D8, ELSET=ROD
1, 1, 2, 3, 4, 5, 6, 7, 8
*NSET, NSET=BASE
1, 2, 3, 4
*NSET, NSET=TIP
5, 6, 7, 8
*MATERIAL, NAME=STEEL
*ELASTIC
<modulus:20>, 0
*SOLID SECTION, ELSET=ROD, MATERIAL=STEEL
*BOUNDARY
BASE, 1, 3
*STEP
*STATIC
*CLOAD
TIP, 3, <load:20>
*NODE PRINT, NSET=TIP
U
*END STEP
"""


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed.")


@needs("ngspice")
def test_ngspice_finds_a_filters_corner(bench, shell):
    values = [(1000.0, 1e-7), (4700.123456789, 2.2e-9), (1e-3, 1e-15), (330.0, 1e-5)]
    bench.table("resistance,capacitance", *(f"{r},{c}" for r, c in values))
    Path("filter.cir").write_text(FILTER)
    shell(
        r"lhdcat run runs.csv -o out.csv --template filter.cir --read 'corner=corner\s*=\s*(\S+)' "
        "-- ngspice -b filter.cir"
    )
    corners = bench.column("corner")
    assert corners.pop(2) == "failed"  # Its corner is beyond the sweep.
    exact = [1 / (2 * math.pi * r * c) for r, c in values[:2] + values[3:]]
    assert list(map(float, corners)) == pytest.approx(exact, rel=2e-5)


@needs("ccx")
def test_calculix_finds_a_rods_extension(bench):
    runs = lhdcat.sample({"length": (5, 20), "modulus": (7e4, 2e5), "load": (1e-5, 1e-4)}, 6)
    assert max(len(str(load)) for load in runs["load"]) > 20
    Path("rod.inp").write_text(ROD)
    command = lhdcat.Command(
        "ccx rod", template="rod.inp", delimiters="< >", output="rod.dat", read={"u": r"(\S+)$"}
    )
    exact = 4 * runs["load"] * runs["length"] / runs["modulus"]
    np.testing.assert_allclose(lhdcat.run(runs, command, jobs=2)["u"], exact, rtol=1e-6)
