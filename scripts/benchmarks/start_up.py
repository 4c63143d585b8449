"""The processor time of `sample` on the command line, beside that of `get`.

Run `python -m scripts.benchmarks.start_up`. It needs Linux or macOS.
"""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

_REPEATS = 5
_EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


def seconds(words: list[str]) -> float:
    command = [sys.executable, "-m", "lhdcat", *words]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        raise RuntimeError(f"{words} failed.")
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    with TemporaryDirectory() as folder:
        titled = Path(folder, "titled.csv")
        titled.write_text("Beam study, 2024\n\nname;min;max\na;0,5;1,5\nb;2,5;3\nc;1;5,5\n")
        files = [_EXAMPLES / "hotplug.csv", titled, _EXAMPLES / "variables.csv"]
        commands = {"get": ["get", "30", "6"]}
        commands |= {f"sample {file.name}": ["sample", str(file), "-n", "30"] for file in files}
        rounds = [list(map(seconds, commands.values())) for _ in range(_REPEATS)]
    times = list(map(median, zip(*rounds, strict=True)))
    for name, time in zip(commands, times, strict=True):
        print(f"{name}: {time:.2f} s, {time / times[0]:.1f} times get")


if __name__ == "__main__":
    main()
