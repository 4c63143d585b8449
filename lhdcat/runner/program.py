"""Making one run of a `Command`. This happens in a keeper, whose only children are the run's."""

import json
import math
import os
import re
import shutil
import signal
import stat
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from lhdcat.runner import processes
from lhdcat.runner.command import Command
from lhdcat.runner.files import file_hash, keeps_its_lines, stamp, text_of
from lhdcat.runner.outputs import Results, Unreadable, read_output
from lhdcat.runner.records import INPUTS, Record, Run, digest
from lhdcat.runner.simulator import CODE, GROWN, WRITTEN, Simulator, check_room, stopping
from lhdcat.runner.staging import ERRORS, PRINTED, Staging
from lhdcat.runner.templates import Language, Truth
from lhdcat.utils.messages import note

PATIENCE = 5.0
"""The seconds that a late output, or a process that the command left behind, is waited for."""

_POLL_SECONDS = 0.05
# No disk fills faster, so a large one is seldom looked at.
_BYTES_A_SECOND = 1e9
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.002, 1.0
# A queue that ends a job signals the simulator and its keeper one after the other.
_SECONDS_BETWEEN_SIGNALS = 0.5
_SIGNAL_IN_SHELL = 128
_TAIL_BYTES = 4_000
_MOST_QUOTED = 200
_CHANGED = "has changed since the study started, so its runs would not agree. Start it again."
_IF_A_LOG = "If the simulator itself writes that file, end its name in .log."
_COMPLAINT = re.compile(r"(?i)error|fatal|fail")
_SPECIAL_IN_BATCH_FILE = re.compile(r'[&|<>^%!"\r\n]')
_SPLITS_IN_BATCH_FILE = re.compile("[,;=]")


class Program(Simulator):
    def __init__(self, command: Command, language: Language, folder: Path) -> None:
        self._command, self._patience = command, PATIENCE
        self._files = files = Staging(command, language, folder)
        self._output = command.output or PRINTED
        self.outputs = [self._output]
        self._texts = [*files.words, *files.templates.values()]
        sources = [*files.scripts, *files.code, *filter(Path.is_file, files.copies.values())]
        self._stamps = {path: stamp(path) for path in [*sources, *files.data.values()]}
        self._sources, self.files = sources, [*self._stamps, *files.sources.values()]
        self.identity = digest(files.facts)
        self.data = {word: file_hash(path) for word, path in files.data.items()}
        self.data[CODE] = digest(sorted(map(file_hash, files.code)))
        patterns = [(name, each.pattern) for name, each in command.patterns.items()]
        self.reading = digest([self._output.as_posix(), patterns])
        self.result_names = list(command.patterns)
        placeholders = {each for text in self._texts for each in text.placeholders}
        self.used = {n for p in placeholders for n in (p.formula.names if p.formula else [p.name])}
        texts = [part for text in self._texts for part in text.parts if isinstance(part, str)]
        code = "\n".join([*texts, *map(text_of, sources)])
        self._reads_inputs = INPUTS.name in code
        quoted = re.findall(r"""(?<=["'])[^"'\n]++(?=["'])""", code) if self._reads_inputs else ()
        self.mentioned = set(quoted).intersection(language.names)
        if both := [name for name in self.result_names if name in self.used]:
            raise ValueError(f"{both[0]!r} is a variable, so its result needs another name.")

    def check(self, runs: Sequence[Run]) -> None:
        is_batch_file = str(self._files.words[0].parts[0]).lower().endswith((".bat", ".cmd"))
        placeholders = [(text, each) for text in self._texts for each in text.placeholders]
        for run in runs:
            try:
                for text, each in placeholders:
                    text.written(each, run.values)
            except ValueError as error:
                raise ValueError(f"{error} That is in run {run.number}.") from None
            for word in self._files.words[1:] if is_batch_file else ():
                values = "".join(word.written(each, run.values) for each in word.placeholders)
                filled = word.fill(run.values)
                if _SPECIAL_IN_BATCH_FILE.search(filled) or _SPLITS_IN_BATCH_FILE.search(values):
                    raise ValueError(
                        f"Windows hands a batch file's arguments to a shell, which would act on "
                        f"{filled!r}. Put that value in a template."
                    )
        unused = [name for name in runs[0].given if name not in self.used]
        if unused and not self._reads_inputs:
            note(
                f"No placeholder uses {', '.join(map(repr, unused))}, which the simulator "
                f"therefore gets only if it reads {INPUTS}."
            )

    def write_inputs(self, run: Run, folder: Path) -> None:
        for place, source in self._files.copies.items():
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            if source.is_dir():
                (folder / place).mkdir(exist_ok=True)
            else:
                shutil.copy2(source, folder / place)
        values = {
            n: v.lower() == "true" if isinstance(v, Truth) else v for n, v in run.given.items()
        }
        (folder / INPUTS).write_text(json.dumps(values) + "\n", encoding="utf-8")
        for place, template in self._files.templates.items():
            # It is as private as its template from the first byte on, but the run may write to it.
            (folder / place).touch()
            (folder / place).chmod(self._files.sources[place].stat().st_mode | stat.S_IWUSR)
            (folder / place).write_bytes(template.fill(run.values).encode(template.encoding))

    def start(self, run: Run, record: Record) -> None:
        for path in self._sources:
            if stamp(path) != self._stamps[path]:
                raise ValueError(f"{path} {_CHANGED}")
        folder, before = Path(record.folder), self._added_to()
        words = [word.fill(run.values) for word in self._files.words]
        record.failure = self._execute(words, folder) or self._settle(folder)
        check_room(folder)
        record.data = dict(self.data)
        for word, size in self._added_to().items():
            is_log = _is_called_log(path := self._files.data[word])
            if size == before.get(word) and not (is_log or record.failure):
                raise ValueError(f"{path} {_CHANGED} {_IF_A_LOG}")
            record.data[word] = WRITTEN if is_log else GROWN

    def _added_to(self) -> dict[str, int]:
        """The sizes of the data files that may be logs, since they have changed as logs do."""
        sizes = {}
        for word, path in self._files.data.items():
            if (now := stamp(path)) == (was := self._stamps[path]):
                continue
            if _is_called_log(path):
                sizes[word] = 0
            elif not (was and now and keeps_its_lines(path, was[0], self.data[word])):
                raise ValueError(f"{path} {_CHANGED} {_IF_A_LOG}")
            elif now[0] > was[0]:
                sizes[word] = now[0]
        return sizes

    def _execute(self, words: list[str], folder: Path) -> str | None:
        """Run the program to its end, and give the reason if it failed."""
        os.environ["PWD"] = str(folder)
        if words[0].startswith(os.curdir + os.sep):
            words[0] = str(folder / words[0])  # Windows would look in the keeper's own folder.
        with (folder / PRINTED).open("wb") as printed, (folder / ERRORS).open("wb") as errors:
            streams: dict[str, Any] = {"stdout": printed, "stderr": errors}
            if os.name == "posix":
                streams["process_group"] = 0  # A script's `kill 0` must not reach the keeper.
            try:
                process = subprocess.Popen(words, cwd=folder, **streams)
            except (OSError, ValueError) as error:
                raise ValueError(f"Cannot start {words[0]}: {error}.") from None
        try:
            code = _wait(process, folder, self._command.timeout or math.inf)
        finally:
            if process.returncode is None:
                processes.end_tree(os.getpid())
                process.poll()
        if code is None:
            return f"it was ended after the timeout of {self._command.timeout:g} s."
        if code == 0:
            return None
        if code < 0 or code > _SIGNAL_IN_SHELL:
            stopping.wait(_SECONDS_BETWEEN_SIGNALS)
        if processes.has_children():
            processes.end_tree(os.getpid())
        return f"{ending(code)}.{_last_words(folder)}"

    def _settle(self, folder: Path) -> str | None:
        """Wait for what comes after the program's end, and give the reason if it is not whole."""
        output, deadline = folder / self._output, time.monotonic() + self._patience
        at_exit = stamp(output)
        while processes.has_children() or not _has_come(output):
            if time.monotonic() > deadline or stopping.wait(_POLL_SECONDS):
                left = processes.tree(os.getpid())
                is_open = processes.has_open(left, str(output))
                is_unfinished = left and (is_open or stamp(output) != at_exit)
                processes.end_tree(os.getpid())
                if is_unfinished:
                    return "the command returned before its output was whole. Make it wait."
                break
        return None

    def read(self, folder: Path) -> Results:
        if not (folder / self._output).is_file():
            raise Unreadable(f"it wrote no {self._output}.{_last_words(folder)}")
        try:
            return read_output(folder / self._output, self._command.patterns)
        except Unreadable as error:
            raise Unreadable(f"{error}{_last_words(folder, only_complaints=True)}") from None


def _is_called_log(path: Path) -> bool:
    return path.name.lower().rpartition(".")[2] == "log"


def _wait(process: subprocess.Popen[bytes], folder: Path, timeout: float) -> int | None:
    """The exit code, if it comes in time.

    A simulator may fill the disk, lose its last lines, and then delete its scratch files.
    """
    deadline = time.monotonic() + timeout
    while (left := deadline - time.monotonic()) > 0:
        pause = max(check_room(folder) / _BYTES_A_SECOND, _SHORTEST_PAUSE)
        with suppress(subprocess.TimeoutExpired):
            return process.wait(min(pause, _LONGEST_PAUSE, left))
    return None


def ending(code: int) -> str:
    if code < 0:
        return f"it was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"it ended with exit code {code}"


def _has_come(path: Path) -> bool:
    """A shared disk remembers that a file was missing, until its folder is listed."""
    return path.exists() or (path.parent.is_dir() and path.name in os.listdir(path.parent))


def _last_words(folder: Path, only_complaints: bool = False) -> str:
    """The simulator's own message: its last complaint, or else its last line."""
    errors, printed = _tail(folder / ERRORS), _tail(folder / PRINTED)
    lines = [line for line in printed + errors if _COMPLAINT.search(line)] or errors
    if not lines and not only_complaints:
        lines = printed
    return f" It said: {lines[-1][:_MOST_QUOTED]}" if lines else ""


def _tail(path: Path) -> list[str]:
    if not path.is_file():
        return []
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        lines = file.read().decode(errors="replace").splitlines()
    # Control characters would act on the user's terminal.
    lines = ["".join(filter(str.isprintable, line.expandtabs())).strip() for line in lines]
    return [line for line in lines if line]
