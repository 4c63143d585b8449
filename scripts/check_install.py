"""Install lhdcat in a new environment outside the checkout, and make it do its main job there.

By default this checks a built wheel with no extras. A local git URL installs the last commit.
"""

import os
import re
import shutil
import subprocess
import tempfile
import tomllib
import urllib.parse
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
STUDY = ROOT / "docs/study.md"
VARIABLES = "docs/examples/variables.csv"
_OWN_SETTINGS = ("PYTHONPATH", "LHDCAT_CATALOG", "NUMBA_CACHE_DIR", "VIRTUAL_ENV")
_LOOPBACK = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"


class Install:
    """An environment, and a folder to work in that holds only the manual's example files."""

    def __init__(self, folder: Path, python: str | None) -> None:
        self.folder, self.environment = folder, folder / "env é #1"
        self.programs = self.environment / ("Scripts" if os.name == "nt" else "bin")
        self.variables = {
            **{name: value for name, value in os.environ.items() if name not in _OWN_SETTINGS},
            "PATH": f"{self.programs}{os.pathsep}{os.environ['PATH']}",
            "XDG_CACHE_HOME": str(folder / "cache"),
            "LHDCAT_CACHE": str(folder / "cache" / "designs"),
        }
        choice = ["--python", python] if python else []
        subprocess.run(["uv", "venv", "--quiet", *choice, self.environment], check=True)
        shutil.copytree(ROOT / "docs/examples", folder / "docs/examples")

    def add(self, address: str, extras: Sequence[str], lowest: bool) -> None:
        wanted = [f"lhdcat[{','.join(extras)}] @ {address}"]
        if lowest:  # uv lowers only what it is asked for by name.
            declared = PROJECT["dependencies"] + [each for name in extras for each in EXTRAS[name]]
            wanted += ["--resolution", "lowest-direct", *declared]
        command = ["uv", "pip", "install", "--quiet", "--python", self.environment, *wanted]
        subprocess.run(command, check=True, cwd=self.folder)

    def start(self, program: str, *words: str) -> subprocess.Popen[str]:
        return subprocess.Popen(
            [shutil.which(program, path=self.variables["PATH"]) or program, *words],
            cwd=self.folder,
            env=self.variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )

    @contextmanager
    def serving(self, line: str, announcement: str) -> Iterator[str]:
        """Run a server for the length of the block, and yield the address that it announces."""
        with self.start(*line.split()) as server:
            try:
                assert server.stderr
                found = next(
                    filter(None, (re.search(announcement, x) for x in server.stderr)), None
                )
                if not found:
                    raise click.ClickException(f"{line} ended with exit code {server.wait()}.")
                yield found[1]
            finally:
                server.kill()

    def expect(self, line: str, *, lines: int = 0, says: str = "", fails: bool = False) -> str:
        """Run a command, and check its exit code, its count of lines and a phrase in its notes."""
        process = self.start(*line.split())
        output, notes = process.communicate()
        right = (process.returncode != 0) == fails and len(output.splitlines()) == lines
        if not right or says not in notes or "Traceback" in notes:
            raise click.ClickException(f"{line}: exit {process.returncode}\n{output[:500]}{notes}")
        click.echo(f"ok: {line}")
        return output


def check_site(install: Install, runs: str) -> None:
    form = {"variables": (ROOT / VARIABLES).read_text(encoding="utf-8"), "runs": 50}
    local = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with install.serving("lhdcat serve --port 0", r" at (http\S+)") as address:
        for path in ("", "sample", "catalog/designs", "static/site.css", "static/site.js"):
            local.open(address + path).read()
        page = local.open(f"{address}design/50/5/maximin").read().decode()
        download = local.open(f"{address}sample.csv", urllib.parse.urlencode(form).encode()).read()
    if "50 runs × 5 variables" not in page or download.decode() != runs:
        raise click.ClickException("The site's design or runs are wrong.")
    click.echo("ok: lhdcat serve")


def check_cluster(install: Install, build: str) -> None:
    scheduler = f"dask scheduler --port 0 {_LOOPBACK}"
    with (
        install.serving(scheduler, r"Scheduler at: +(\S+)") as address,
        install.serving(
            f"dask worker {address} --nthreads 1 --no-nanny {_LOOPBACK}", "(Registered)"
        ),
    ):
        install.expect(f"{build} --catalog shared --scheduler {address}", says="Published 1 design")


def check_gpu(install: Install) -> None:
    """Without a GPU, all that can be seen is that CuPy loads and the lack is explained."""
    line = "lhdcat-build optimize lapso-l 8 3 --device gpu"
    if shutil.which("nvidia-smi"):
        install.expect(line, lines=9)
    else:
        install.expect(line, says="There is no usable GPU", fails=True)


def check_study(install: Install) -> None:
    """Run the worked study's commands as they are printed."""
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", STUDY.read_text("utf-8"), re.M | re.S)
    python = "import os; os.chdir('docs/examples')\n"
    for language, code in blocks:
        if language == "python":
            python += code  # A block may use the names of those before it.
        process = install.start(
            *(
                ["bash", "-ec", f"cd docs/examples\n{code}"]
                if language == "sh"
                else ["python", "-c", python]
            )
        )
        notes = process.communicate()[1]
        if process.returncode:
            raise click.ClickException(f"{STUDY.name}:\n{code}{notes}")
    click.echo(f"ok: the {len(blocks)} examples of {STUDY.name}")


def check(install: Install, extras: Sequence[str]) -> None:
    """What each extra brings must work, and what is missing must name the extra that brings it."""
    runs = install.expect(f"lhdcat sample {VARIABLES} -n 50", lines=51)
    install.expect(f"lhdcat sample {VARIABLES} -n 50 -o first.xlsx")
    install.expect("lhdcat run first.xlsx --jobs 2 -- echo {{run}}", lines=51, says="50 runs with")
    install.expect("lhdcat get 50 5", lines=51)
    if len(extras) != 1:  # Compiling the search is the slow part, and no extra changes it.
        install.expect("lhdcat get 137 23", lines=138, says="searching")
    if "plot" in extras:
        install.expect("lhdcat plot 50 3 -o design.png")
        check_study(install)
    else:
        install.expect("lhdcat plot 50 3 -o design.png", says=".[plot]", fails=True)
    if "site" in extras:
        check_site(install, runs)
    else:
        install.expect("lhdcat serve", says=".[site]", fails=True)
    build = "lhdcat-build run --sizes 9x21 -c maximin"
    if "cluster" in extras:
        check_cluster(install, build)
    elif "build" not in extras:
        install.expect(f"{build} --catalog own", says=".[build]", fails=True)
    else:
        install.expect(f"{build} --catalog own --scheduler none", says=".[cluster]", fails=True)
    if "build" in extras:
        install.expect(f"{build} --catalog own --workers 1", says="Published 1 design")
    if {"gpu", "gpu-cuda13"} & {*extras}:
        check_gpu(install)
    else:
        install.expect("lhdcat-build optimize lapso-l 8 3 --device gpu", says=".[gpu]", fails=True)


@click.command(help=__doc__)
@click.option("--python", help="A version or an interpreter.  [default: this one]")
@click.option("--source", type=click.Choice(["wheel", "git"]), default="wheel")
@click.option("--extra", "extras", type=click.Choice(list(EXTRAS)), multiple=True)
@click.option("--lowest", is_flag=True, help="Take the lowest declared version of each dependency.")
@click.option("--all", "every", is_flag=True, help="Check each extra alone, and a git URL too.")
def main(
    python: str | None, source: str, extras: tuple[str, ...], lowest: bool, every: bool
) -> None:
    cases = [(source, extras)]
    if every:
        cases = [("wheel", ()), *(("wheel", (name,)) for name in EXTRAS), ("git", ("plot",))]
    with tempfile.TemporaryDirectory() as built:
        addresses = {"git": f"git+{ROOT.as_uri()}"}
        if cases[0][0] == "wheel":
            subprocess.run(["uv", "build", "--quiet", "--out-dir", built, ROOT], check=True)
            addresses["wheel"] = next(Path(built).glob("*.whl")).as_uri()
        for origin, chosen in cases:
            click.echo(f"From {origin}, with {', '.join(chosen) or 'no extras'}:")
            with tempfile.TemporaryDirectory() as folder:
                install = Install(Path(folder), python)
                install.add(addresses[origin], chosen, lowest)
                check(install, chosen)


if __name__ == "__main__":
    main()
