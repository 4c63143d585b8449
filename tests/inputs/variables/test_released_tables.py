"""Every generated table that a release read gives the same values: the later one's, if both did.

The releases are the commits a2b3de7 (1) and b0ae7f0 (2).
"""

import json
import random
from pathlib import Path

import pytest
import variables_tables

from lhdcat.inputs.variables import rules, sources
from lhdcat.inputs.variables.context import Context
from lhdcat.inputs.variables.reading import load_variables

RECORDED = json.loads(Path(variables_tables.__file__).with_suffix(".json").read_text())


def written(seed, folder):
    suffix, text = variables_tables.table(seed)
    (folder / f"table{suffix}").write_text(text, encoding="utf-8")
    return folder / f"table{suffix}"


@pytest.mark.parametrize("release", [1, 2])
def test_what_a_release_read_gives_the_same_values(tmp_path, release):
    recorded = [table for table in RECORDED if table["release"] == release]
    differing = [
        t for t in recorded if variables_tables.outcome(t["seed"], tmp_path) != t["values"]
    ]
    assert len(differing) <= (len(recorded) // 10 if release == 1 else 0)
    # The first release passed over columns such as step and active, which was a misreading.
    for table in differing:
        ignored = variables_tables.settings_in(table["seed"])
        assert variables_tables.outcome(table["seed"], tmp_path, ignored) == table["values"]


def test_the_order_of_the_rules_has_no_effect(tmp_path):
    for seed in range(150):
        context = Context()
        shuffled = random.Random(seed).sample(rules.RULES, len(rules.RULES))
        try:
            grids = list(sources.parts_of(load_variables(written(seed, tmp_path)), context))
        except ValueError:
            continue
        for grid in grids:
            assert rules.guess(grid, context, shuffled) == rules.guess(grid, context)
