"""The strict reader's first half: a line's distribution, and its cells under their keys."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lhdcat.inputs.variables import cells, forms, headers, words
from lhdcat.inputs.variables.context import Context, Fault
from lhdcat.inputs.variables.grid import GAP, Column, Grid, Line
from lhdcat.inputs.variables.meanings import ARGUMENTS, KIND, SCIPY, Meaning, Reading, Standing
from lhdcat.sampling.distributions import Family
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.reading import has_no_value
from lhdcat.tables.steering import IGNORE
from lhdcat.tables.workbooks import unsaved_message
from lhdcat.utils.messages import counted


class Written(NamedTuple):
    """A parameter's cell. `word` is its header's, unless something else said what it is."""

    column: Column
    cell: Any
    is_firm: bool
    word: str = ""


@dataclass
class Statement:
    """What one line says of the variable `name`, with its cells as yet unparsed.

    `traits` has the column that gave each. `is_named` is false for the default distribution, and
    `by_position` says that the parameters were known by their order.
    """

    name: str
    line: Line
    grid: Grid
    reading: Reading
    numerals: Numerals
    traits: dict[str, Column] = field(default_factory=dict)
    family: Family = field(default_factory=lambda: words.family_named("uniform"))
    is_named: bool = False
    by_position: bool = False
    written: dict[str, Written] = field(default_factory=dict)

    def meant(self) -> list[tuple[Column, Meaning, Any]]:
        """Each column that is read, with its meaning and this line's cell."""
        return [
            (self.grid.columns[place], meaning, self.line.cells[place])
            for place, meaning in self.reading.columns.items()
        ]

    def unread(self) -> list[tuple[Column, Any]]:
        """The columns that have no meaning, and are not blank in this line."""
        return [
            (column, cell)
            for column, cell in zip(self.grid.columns, self.line.cells, strict=True)
            if column.place not in self.reading.columns
            and (self.family.name, column.place) not in self.reading.scoped
            and not has_no_value(cell)
        ]

    def theirs(self, key: str) -> str:
        return self.written[key].column.theirs

    def scoped(self, key: str) -> str:
        """What a flag calls that parameter's column in the rows of this distribution."""
        return f"{self.family.name}:{self.theirs(key)}"


def fill(statement: Statement, context: Context) -> None:
    """Find the statement's distribution and parameters, as far as a fault allows."""
    if statement.line.refusal:
        raise statement.line.refusal
    unsaved = statement.grid.table.unsaved if statement.grid.table else ()
    unknown, arguments = list[Fault](), list[Written]()
    for column, meaning, cell in statement.meant():
        text = "" if has_no_value(cell) else str(cell)
        if text == GAP and meaning.key != IGNORE:
            raise Fault(f"its {column.theirs!r} still says {GAP}. Complete the draft.")
        if text in unsaved and meaning.key != IGNORE:
            raise Fault(unsaved_message(text))
        if meaning.words is not None and text not in meaning.words:
            unknown.append(_unknown_word(column, meaning, cell))
        elif meaning.words:
            statement.traits = dict.fromkeys(meaning.words[text], column) | statement.traits
            if meaning.words[text] and meaning.key in ("distribution", KIND):
                arguments = _in_cell(column, words.split_call(text)[1]) or arguments
        elif meaning.key == ARGUMENTS and text:
            arguments = arguments or _in_cell(column, words.arguments_in(cell))
            if not arguments:
                unknown.append(Fault(f"{cell!r} is not a list of numbers, such as 10; 2."))
    if words.OFF in statement.traits:
        statement.family = words.family_named("constant")
        statement.written = _by_key(statement, context)
        return
    if unknown:
        raise unknown[0]
    _find_family(statement, arguments, context)
    statement.written = _by_key(statement, context)
    _name_positions(statement, arguments, context)


def _in_cell(column: Column, arguments: list[str]) -> list[Written]:
    return [Written(column, argument, is_firm=True) for argument in arguments]


def _unknown_word(column: Column, meaning: Meaning, cell: Any) -> Fault:
    word, theirs = words.split_call(str(cell))[0].strip(), column.theirs
    if meaning.key in headers.SWITCHES:
        return Fault(f"{theirs!r} must be true or false; got {cell!r}.", {theirs: IGNORE})
    message, likeliest = words.not_a_distribution(cell)
    # A word that is known and not supported, such as logit, is no slip for another.
    is_slip = likeliest and (not words.traits_of(cell) or likeliest.startswith("scipy."))
    proposals = [{word: likeliest}] if is_slip else []
    if meaning.key == KIND:
        message = f"{theirs!r} says {cell!r}, which is no scale or type that lhdcat knows."
        if re.search("(?i)log|dec|exp|pow|10", word) and not words.traits_of(cell):
            proposals = [{word: "log", theirs: KIND}]
        proposals.append({theirs: KIND})
    # Without its column of distributions, every triangle would be uniform.
    may_be_other = meaning.key == KIND or column.word == "type"
    if may_be_other and not any(map(words.names_a_distribution, column.filled)):
        proposals.append({theirs: IGNORE})
    return Fault(message, *proposals)


def _find_family(statement: Statement, arguments: list[Written], context: Context) -> None:
    filled = [(m.key, cell) for _, m, cell in statement.meant() if not has_no_value(cell)]
    keys, traits = {key for key, _ in filled}, set(statement.traits)
    if traits <= {words.PLAIN} and statement.reading.default:
        traits = set(words.traits_of(statement.reading.default))
    if context.named_only and any(trait.startswith("scipy.") for trait in traits):
        raise Fault("only the named distributions can be used here, not scipy's.")
    has_values = "values" in keys and not ({"min", "max"} <= keys or "range" in keys)
    if words.DISCRETE in statement.traits and (arguments or "param1" in keys):
        has_values = True
        listed = [a.cell for a in arguments] or [c for key, c in filled if headers.position_of(key)]
        if len(listed) == 2 and all(map(is_number, listed)):
            word = words.split_call(statement.line.cells[statement.traits[words.DISCRETE].place])[0]
            raise Fault(
                f"{word!r} with two numbers could be a range of whole numbers, or just those two. "
                "Write integer or categorical.",
                {word: "integer"},
                {word: "categorical"},
            )
    if (family := words.combined(traits, has_values, "step" in keys)) is None:
        columns = sorted(set(statement.traits.values()), key=lambda column: column.place)
        says = (f"{c.theirs!r} says {statement.line.cells[c.place]!r}" for c in columns)
        own = statement.reading.places("distribution")
        raise Fault(
            f"{' and '.join(says)}, and no distribution is all of that. Give the one that you mean "
            "under the header 'distribution'.",
            *({column.theirs: IGNORE} for column in columns if column.place not in own),
        )
    statement.family, statement.is_named = family, family.name != "uniform" or "uniform" in traits


def _key_for(column: Column, statement: Statement) -> tuple[str | None, Standing]:
    """The parameter that the column holds for this distribution, if any."""
    family, meaning = statement.family, statement.reading.columns.get(column.place)
    if key := statement.reading.scoped.get((family.name, column.place)):
        return (None if key == IGNORE else key), Standing.SAID
    key, standing = meaning[:2] if meaning else (None, Standing.POSSIBLE)
    if family.name.startswith("scipy.") and standing != Standing.SAID:
        for spelling in (column.title.strip(), column.word):
            if spelling in family.keys:
                return spelling, Standing.FIRM
        if key in family.keys:  # Only scipy's own spelling counts.
            return None, standing
    if key == SCIPY:
        return column.word, standing
    if key == "probability" and key not in family.keys:
        return "weights", standing
    return (key if key in family.keys or headers.is_parameter(key) else None), standing


def _by_key(statement: Statement, context: Context) -> dict[str, Written]:
    """Of two columns for one parameter the surer one holds, and a range in one cell comes last."""
    family, written, standings = statement.family, dict[str, Written](), {}
    keyed = [(column, *_key_for(column, statement)) for column in statement.grid.columns]
    for column, key, standing in sorted(keyed, key=lambda item: (-item[2], item[1] == "range")):
        cell = statement.line.cells[column.place]
        is_label = key in ("value", "values") and key in family.keys and isinstance(cell, str)
        is_blank = has_no_value(cell) and not (is_label and cell)
        if key is None or is_blank or (key == "step" and cells.is_zero(cell)):
            continue
        if key == "range" and standing != Standing.SAID and family.name in ("normal", "lognormal"):
            context.pass_over(column.title, f"which does not bound a {family.name} distribution.")
            continue
        for part, value in _parts(key, cell):
            if part not in written:
                word = "" if standing == Standing.SAID else column.word
                written[part] = Written(column, value, standing >= Standing.FIRM, word)
                standings[part] = standing
            elif standing == standings[part] and (
                standing >= Standing.FIRM or key not in ("nominal", "range")
            ):
                raise _twice(part, column)
            else:
                first = written[part].column.theirs
                context.pass_over(column.title, f"since {first!r} gives {part}.")
    return dict(sorted(written.items(), key=lambda item: item[1].column.place))


def _parts(key: str, cell: Any) -> list[tuple[str, Any]]:
    """A range or an interval in one cell is two parameters."""
    level = headers.level_of(key)
    if not (ends := cells.ends_of(cell) if level or key == "range" else None):
        return [("values" if key == "range" else key, cell)]
    sides = [headers.percentile_key(50 + side * level / 2) for side in (-1, 1)] if level else []
    return list(zip(sides or ("min", "max"), ends, strict=True))


def _twice(key: str, column: Column) -> Fault:
    message = f"{key} is given twice, once as {column.theirs!r}. Keep one."
    return Fault(message, {column.theirs: IGNORE})


def _name_positions(statement: Statement, arguments: list[Written], context: Context) -> None:
    """Put each parameter that is known by its position under the key that it stands for."""
    family, written = statement.family, statement.written
    places = sorted((at, key) for key in written if (at := headers.position_of(key)))
    listed = [written.pop(key) for _, key in places]
    if arguments:
        listed = [argument for argument in arguments if "=" not in argument.cell]
    for argument in arguments:
        key, _, cell = map(str.strip, argument.cell.rpartition("="))
        if key:
            key = key if key in family.keys else headers.key_named(key)
            written[key] = argument._replace(cell=cell)
    order = statement.reading.orders.get(family.name)
    if order and not listed:  # The order then overrules the headers of the row's numbers.
        numeric = [key for key in written if is_number(written[key].cell) and key != "nominal"]
        listed = [written.pop(key) for key in numeric] if len(numeric) == len(order) else []
    is_spare = not order and family.name != "binary" and not any(a.is_firm for a in listed)
    if listed and is_spare and forms.fitting_forms(family, written):
        for about in listed:
            context.pass_over(about.column.title, f"since {family.name} is complete without it.")
    elif listed and family.name == "categorical":
        written |= _values_and_weights(listed)
        context.note("read its numbered columns as its values and any weights.", statement.name)
    elif listed:
        if order is None:
            order, statement.by_position = _usual_order(statement, listed), True
            shown = (f"{a.column.theirs} as {key}" for a, key in zip(listed, order, strict=False))
            how = f"its numbers as {', '.join(order)}" if arguments else ", ".join(shown)
            context.note(f"for {family.name}, read {how}.", statement.name)
        if not _fits(order, listed):
            raise Fault(f"it has {len(listed)} numbers, and {','.join(order)} names {len(order)}.")
        for key, about in zip(order, listed, strict=False):
            both = [written[key], about] if key in written else []
            if len({cells.parsed(key, a.cell, statement.numerals) for a in both}) > 1:
                raise _twice(key, written[key].column)
            if key != IGNORE:
                written[key] = Written(about.column, about.cell, is_firm=True)


def _values_and_weights(listed: list[Written]) -> dict[str, Written]:
    """A list of values and perhaps one of weights, or else a value in each column."""
    first = listed[0].cell
    is_list = isinstance(first, str) and not is_number(first) and re.search("[|,;]", first)
    if is_list and len(listed) <= 2:
        return dict(zip(("values", "weights"), listed, strict=False))
    values = [about.cell for about in listed]
    joined = "|".join(values) if all(isinstance(value, str) for value in values) else values
    return {"values": Written(listed[0].column, joined, is_firm=True)}


def _fits(order: list[str], listed: list[Written]) -> bool:
    """Unused columns are often filled with zeros."""
    return len(listed) >= len(order) and all(cells.is_zero(a.cell) for a in listed[len(order) :])


def _usual_order(statement: Statement, listed: list[Written]) -> list[str]:
    family = statement.family
    if family.name == "binary" and len(listed) == 1:
        return ["probability"]
    orders = [keys for order in family.orders if _fits(keys := order.split(","), listed)]
    orders = [order for order in orders if len(order) == min(map(len, orders))]
    if not orders:
        ways = " or ".join(family.orders) or forms.ways_of(family)
        raise Fault(f"{family.name} takes {ways}, and it has {counted(len(listed), 'number')}.")
    if len(orders) > 1 and family.disputed:
        why = f"tools disagree on the order of {family.name}'s parameters, so its numbers"
    elif len(orders) > 1 and not _is_plausible(orders[0], listed, statement.numerals):
        why = f"its numbers do not suit the usual order of {family.name}, and"
    else:
        return orders[0]
    texts = [",".join(order) for order in orders]
    raise Fault(
        f"{why} could be read as {' or as '.join(texts)}. Give them under those headers.",
        *({family.name: text} for text in texts),
    )


def _is_plausible(order: list[str], listed: list[Written], numerals: Numerals) -> bool:
    given = {k: cells.parsed(k, a.cell, numerals) for k, a in zip(order, listed, strict=False)}
    centre = given.get("mode", given.get("mean"))
    if "alpha" in given:  # A U-shaped beta is rare, and a mean with its standard error is common.
        first, second = given["alpha"], given["beta"]
        return not (0 < first < 1 and (second < first or second**2 < first * (1 - first)))
    return centre is None or given.get("min", centre) <= centre <= given.get("max", centre)
