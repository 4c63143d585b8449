import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed

import httpx
import pytest
from click.testing import CliRunner

from lhdcat.cli import main


def failure(*arguments):
    result = CliRunner().invoke(main, ["serve", *map(str, arguments)])
    assert result.exit_code == 1
    (line,) = result.stderr.splitlines()
    return line


def test_it_serves_your_catalog_on_loopback_until_ctrl_c(serving, folder, monkeypatch):
    monkeypatch.setenv("LHDCAT_CATALOG", str(folder))
    with serving() as (server, address):
        assert address.startswith("http://127.0.0.1:")
        page = httpx.get(address + "design/30/21", trust_env=False)
        assert page.status_code == 200
        assert "LHDCAT_CATALOG" in page.text
        server.send_signal(signal.SIGINT)
        assert server.wait(30) == 0
        assert server.stderr.read() == ""


def test_sigterm_ends_it_amid_work_and_tells_those_who_wait(serving, folder):
    table = "name,type,values\n" + "".join(f"c{at},choice,a|b|c\n" for at in range(20))

    def post(seed):
        form = {"variables": table, "runs": 300, "seed": seed}
        return client.post(address + "sample", data=form)

    with (
        serving("--catalog", folder) as (server, address),
        httpx.Client(trust_env=False, timeout=None) as client,
        ThreadPoolExecutor(20) as visitors,
    ):
        answers = as_completed(visitors.submit(post, seed) for seed in range(20))
        assert any("busy with other requests" in answer.result().text for answer in answers)
        server.terminate()
        # A request that had not yet reached the server may find the door shut.
        rest = [answer.result() for answer in answers if not answer.exception()]
        assert {answer.status_code for answer in rest} <= {200, 503}
        assert any("shutting down" in answer.text for answer in rest)
        # The workers share this pipe, so it ends only when all of them have.
        assert "Traceback" not in server.stderr.read()
        assert server.wait(30) == -signal.SIGTERM


def test_a_busy_port_is_one_line(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        line = failure("--catalog", folder, "--port", port)
    assert line == f"Error: Port {port} is in use. Choose another with --port."


def test_a_missing_extra_is_one_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "datasette", None)
    assert 'pip install ".[site]"' in failure()


def test_a_folder_without_a_catalog_is_one_line(tmp_path):
    assert "has no catalog.h5" in failure("--catalog", tmp_path)


@pytest.mark.parametrize("base_url", ["lhd", "//", "/a b/", "/../"])
def test_a_base_url_must_be_a_path(folder, base_url):
    assert "must be a path" in failure("--catalog", folder, "--base-url", base_url)


def test_a_malformed_host_is_one_line(folder):
    assert "Check --host" in failure("--catalog", folder, "--host", "127..1")
