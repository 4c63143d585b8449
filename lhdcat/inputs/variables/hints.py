"""Trying a proposal before it is shown: read again with its flags, and say what it would mean."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from lhdcat.inputs.variables.context import SHEET, Context, Flags
from lhdcat.inputs.variables.outcome import Outcome
from lhdcat.sampling.variable import Margin
from lhdcat.tables.steering import listed
from lhdcat.utils.messages import counted, silenced

_MOST_HINTS = 4
# The trials of one reading stop at either limit, so that a large table is still refused quickly.
_MOST_TRIALS = 60
_MOST_CELLS = 25_000
_VALUES_SHOWN = 12


class _Trial(NamedTuple):
    flags: Flags
    meaning: str
    flaws: tuple[int, int]
    """How many faults are left, and how many doubts."""


@dataclass
class Hints:
    """For what `before` says of a source, which `read` reads again in another context."""

    before: Outcome
    read: Callable[[Context], Outcome]
    trials: int = 0

    def advice(self, proposals: Iterable[Flags], name: Any = None) -> str:
        """A sentence for each proposal that works as well as any, to follow a message on `name`."""
        if not self.before.context.has_flags:
            return ""
        worked: list[_Trial] = []
        for flags in proposals:
            if self.trials >= _MOST_TRIALS or self.trials * self.before.size > _MOST_CELLS:
                break
            self.trials += 1
            if trial := self._tried(flags, name):
                worked.append(trial)
        best = min((trial.flaws for trial in worked), default=None)
        sentences: dict[str, str] = {}
        for flags, meaning, flaws in worked:
            if flaws == best:
                sentences.setdefault(meaning, f" To {meaning}, add {self._typed(flags)}.")
        return "".join(list(sentences.values())[:_MOST_HINTS])

    def _tried(self, flags: Flags, name: Any) -> _Trial | None:
        """None unless it gets past the first fault, makes no other, and changes something."""
        before, context = self.before, self.before.context
        columns = {theirs: ours for theirs, ours in flags.items() if theirs is not SHEET}
        if any(context.peek(theirs) not in (None, ours) for theirs, ours in columns.items()):
            return None  # The user has said otherwise.
        with silenced():
            steering = context.steering.with_choices(columns, flags.get(SHEET))
            after = self.read(replace(context.anew(steering), headers=()))
        faults, earlier = ({(e.where, e.name) for e in o.faulty} for o in (after, before))
        is_past = all((entry.where, entry.name) not in faults for entry in before.faulty[:1])
        if after.fault or not after.laws or not is_past or not (before.fault or faults <= earlier):
            return None
        meaning = _meaning(before, after, name)
        doubts = sum(note.is_doubt for note in after.context.notes.values())
        return _Trial(flags, meaning, (len(faults), doubts)) if meaning else None

    def _typed(self, flags: Flags) -> str:
        steering = self.before.context.steering
        return " ".join(
            steering.sheet_flag(ours, "variables")
            if theirs is SHEET
            else steering.variables_flag(theirs, ours)
            for theirs, ours in flags.items()
        )


def _meaning(before: Outcome, after: Outcome, name: Any) -> str:
    """What changes: for the variable `name` first, and then for one that was read already."""
    old, new = before.laws, after.laws
    changed = [n for n in new if n not in old or _described(new[n]) != _described(old[n])]
    changed.sort(key=lambda n: (n != name, n not in old))
    shown = [n for at, n in enumerate(changed[:2]) if at == 0 or (n in old and before.faulty)]
    parts = (
        [f"read {' and '.join(f'{n!r} as {law_in_words(new[n])}' for n in shown)}"] if shown else []
    )
    if more := len(changed) - len(shown):
        parts.append(f"{counted(more, 'more variable')} likewise")
    had, has = ([e.name for e in o.entries if e.law or e.fault] for o in (before, after))
    if len(has) < len(had) and (gone := set(had) - set(has)):
        parts.append(f"leave out {listed([n for n in had if n in gone], most=5)}")
    return ", and ".join(parts)


def law_in_words(law: Any) -> str:
    """Such as "normal (mean=10, sd=2)"."""
    given = _described(law)
    name = given.pop("distribution", "conditional")
    return f"{name} ({parameters_in_words(given)})" if given else str(name)


def _described(law: Any) -> dict[str, Any]:
    return dict(law.description) if isinstance(law, Margin) else {}


def parameters_in_words(given: dict[str, Any], digits: int = 6) -> str:
    def text(value: Any) -> str:
        if isinstance(value, list):
            more = ["…"] if len(value) > _VALUES_SHOWN else []
            return "|".join([*map(text, value[:_VALUES_SHOWN]), *more])
        return f"{value:.{digits}g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{key}={text(value)}" for key, value in given.items())
