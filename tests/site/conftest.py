import asyncio
import re
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from lhdcat.site.app import Site
from lhdcat.utils.checks import ranks

# D² = 5, which is the published figure and the bound.
OPTIMAL_4X2 = np.array([[0, 1], [1, 3], [2, 0], [3, 2]])


@pytest.fixture(scope="session")
def folder(tmp_path_factory, write_catalog):
    """A proven optimum, two designs far below their published figures, and one without any."""
    random = np.random.default_rng(0).random
    designs = [OPTIMAL_4X2, *(ranks(random(size)) for size in [(12, 3), (20, 6), (30, 21)])]
    awkward = tmp_path_factory.mktemp("site") / "mes données #1 100%"
    return write_catalog(awkward, designs, method="<i>random</i>")


@pytest.fixture(scope="session")
def visitor():
    """Makes the function that requests an address from a Datasette."""
    return lambda site: lambda address, **options: asyncio.run(site.client.get(address, **options))


@pytest.fixture(scope="session")
def site(folder):
    return Site(folder)


@pytest.fixture(scope="session")
def get(site, visitor):
    return visitor(site)


@pytest.fixture(scope="session")
def serving():
    """Runs `lhdcat serve` on a free port, and yields the process and its address."""

    @contextmanager
    def serve(*arguments):
        command = [sys.executable, "-m", "lhdcat", "serve", "--port", "0", *arguments]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                line = server.stderr.readline()
                address = re.search(r"http://\S+", line)
                assert address, line
                yield server, address[0]
            finally:
                server.kill()

    return serve
