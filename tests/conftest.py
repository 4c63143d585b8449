import os
import shlex
import signal

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import catalog_builder.cli
import lhdcat.cli
from catalog_builder.storage.publish import publish
from catalog_builder.storage.store import Candidate, Store

# In a shell's background job SIGINT is ignored, and the programs under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ.pop("LHDCAT_CATALOG", None)
os.environ["LHDCAT_CACHE"] = "off"
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """Runs a command line in this process and an empty folder. It must succeed, or fail neatly."""
    monkeypatch.chdir(tmp_path)
    programs = {"lhdcat": lhdcat.cli.main, "lhdcat-build": catalog_builder.cli.main}

    def run(line, fails=False, stdin=None):
        program, *words = shlex.split(line)
        result = CliRunner().invoke(programs[program], words, stdin, catch_exceptions=False)
        assert (result.exit_code != 0) == fails, result.output
        if fails:
            assert not result.stdout
            assert result.stderr.count("Error: ") == 1
        return result

    return run


@pytest.fixture(scope="session")
def write_catalog():
    def write(folder, designs, method="random"):
        with Store(folder) as store:
            for levels in designs:
                store.offer(Candidate(levels, method, 7, 1.5))
            publish(store)
        return folder

    return write
