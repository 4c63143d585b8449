"""Settling what goes into a run's folder, and what the command's words mean from there."""

import os
import re
import shutil
from pathlib import Path

from lhdcat.runner.command import Command
from lhdcat.runner.files import (
    called_by,
    contents,
    file_hash,
    is_installed,
    is_script,
    module_files,
    named_in,
    search_path,
)
from lhdcat.runner.records import INPUTS, RECORD
from lhdcat.runner.templates import Language, Template, parse_word, read_template

PRINTED, ERRORS = Path("stdout.txt"), Path("stderr.txt")
_MODULE = re.compile(r"(?:-m|\bimport|\bfrom) +([\w.]+)")


class Staging:
    """A command's files, as they are when a study starts.

    Attributes
    ----------
    templates, copies
        By their places in a run's folder.
    words
        The command, with the user's scripts named in full.
    scripts, data
        The user's programs, and other files outside the run's folder that the command names.
    code
        What the scripts import or call, and the scripts and modules that a word names inside it.
    facts
        All that decides the results, in a form that stays the same if the project is moved.
    """

    def __init__(self, command: Command, language: Language, folder: Path) -> None:
        self.templates: dict[Path, Template] = {}
        self.copies: dict[Path, Path] = {}
        self.scripts: list[Path] = []
        self.data: dict[str, Path] = {}
        self.sources: dict[Path, Path] = {}
        self._written = {PRINTED, ERRORS, Path(RECORD), command.output}
        self._folder = folder
        for path in command.copies:
            self._copy(_absolute(path), Path(_absolute(path).name))
        for path in command.templates:
            place = self._place_of(path) or Path(path.name)
            if place in self._written:
                raise ValueError(f"The template {path} has the name of an output. Rename it.")
            self._take(place, _absolute(path))
            self.copies.pop(place, None)
            self.templates[place] = read_template(path, language, command.delimiters)
        self.words = [parse_word(word, language, command.delimiters) for word in command.words]
        known_as = list(command.words)
        for at, word in enumerate(command.words):
            if not self.words[at].placeholders:
                found, known_as[at] = self._argument(word) if at else self._program(word)
                self.words[at] = Template(self.words[at].source, [found])
        files = {place.as_posix(): path for place, path in self.sources.items() if path.is_file()}
        hashes = sorted((place, file_hash(path)) for place, path in files.items())
        self.facts: list[object] = [known_as, command.delimiters, hashes]
        texts = [*self.words, *self.templates.values()]
        if formulas := {each.name for text in texts for each in text.placeholders if each.formula}:
            self.facts.append(sorted(formulas))  # An earlier release left them unfilled.
        known = {*self.scripts, *self.data.values(), *files.values()}
        inside = {path for word in command.words for path in named_in(word)} - known
        self.data |= {str(path): path for path in inside if not is_script(path)}
        modules = _MODULE.findall(" ".join(command.words))
        modules += [f"{name}.__main__" for name in modules]
        called = [path for name in modules for path in module_files(name, search_path())]
        scripts = filter(is_script, [*inside, *self.scripts, *files.values()])
        self.code = called_by([*called, *scripts]) - known

    def _take(self, place: Path, source: Path) -> None:
        source.stat()
        if self.sources.setdefault(place, source) != source:
            raise ValueError(
                f"{self.sources[place]} and {source} would both be {place} in a run's folder. "
                "Rename one."
            )

    def _copy(self, source: Path, place: Path) -> None:
        if self._folder.is_relative_to(source):
            raise ValueError(
                f"{source} cannot be copied for each run, since it holds the runs' own folder. "
                "Copy the files that are needed, or keep the runs elsewhere."
            )
        for inner_place, inner in contents(source, place):
            # An output from an earlier run by hand must not pass for this run's.
            if inner_place not in self._written:
                self._take(inner_place, inner)
                self.copies[inner_place] = inner

    def _place_of(self, path: Path) -> Path | None:
        wanted = _absolute(path)
        return next((place for place, source in self.sources.items() if source == wanted), None)

    def _program(self, word: str) -> tuple[str, str]:
        """The word to use, and the one that it is known by."""
        if place := Path(word) if Path(word) in self.sources else self._place_of(Path(word)):
            found = shutil.which(self.sources[place])
            word = os.path.join(os.curdir, place)
            if found:
                return word, f"./{place.as_posix()}"
        elif found := shutil.which(word) or shutil.which(os.path.join(os.curdir, word)):
            path = _absolute(Path(found))
            if not is_installed(path):
                return self._script(path)
            return word if shutil.which(word) and not os.path.dirname(word) else str(path), word
        if os.path.isfile(word) or place:
            raise ValueError(
                f"{word} is not executable. Put its interpreter before it, as in: python {word}"
            )
        cure = "Check its name, or give its full path."
        if " " in word:
            cure = "No shell is involved, so give the program and each argument as a word apart."
        raise ValueError(f"There is no program {word!r}. {cure}")

    def _argument(self, word: str) -> tuple[str, str]:
        option, equals, name = word.partition("=") if word.startswith("-") else ("", "", word)
        path, lead = Path(name), option + equals
        if path in self.sources or path in self._written or path == INPUTS:
            return word, word
        if not os.path.isfile(path):
            return word, word
        if place := self._place_of(path):
            return lead + str(place), lead + place.as_posix()
        if is_script(path):
            found, known_as = self._script(_absolute(path))
            return lead + found, lead + known_as
        if path.anchor or ".." in path.parts:
            self.data[name] = _absolute(path)
            return lead + str(_absolute(path)), word
        # The simulator may write to this file, so it must not be handed the user's own.
        self._copy(_absolute(path), path)
        return word, word

    def _script(self, path: Path) -> tuple[str, str]:
        """A script stays where it is, beside the modules that it imports."""
        if is_installed(path):
            return str(path), str(path)
        self.scripts.append(path)
        return str(path), f"{path.name} {file_hash(path)}"


def _absolute(path: Path) -> Path:
    """Links are not followed, since a virtual environment's Python is one."""
    return Path(os.path.abspath(path))
