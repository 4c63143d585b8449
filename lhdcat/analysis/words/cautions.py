"""The warnings of a summary: each reason to doubt a result's estimates, and what to do about it."""

from collections.abc import Iterator, Mapping, Sequence

from lhdcat.analysis.findings import Findings
from lhdcat.analysis.study import Study
from lhdcat.analysis.words.phrases import listed, runs_named
from lhdcat.utils.arrays import Floats

_MOST_RESULTS_NAMED = 4


def cautions(study: Study, found: Findings, labels: Sequence[int | str]) -> Iterator[str]:
    odd, is_modelled = study.disagreement, found.estimator.forecast is not None
    widened = ", so the intervals are widened to allow for either" if is_modelled else ""
    if odd.margins:
        yield (
            f"The runs do not follow the stated distribution of {listed(odd.margins)}. The "
            "intervals are for the stated variables, not for these runs. Check the variables, "
            "their units and any constraints, and that a column named aim marks any aimed runs."
        )
    if len(study.outside):
        yield (
            f"The constraints are broken by {runs_named([labels[at] for at in study.outside])}"
            f"{widened}. Check the constraints, or remove those runs."
        )
    if odd.dependence and study.is_stated:
        yield (
            f"The correlation of {listed(odd.dependence)} in the runs does not follow what is "
            f"stated{widened}. Give the correlation or constraints that the runs were made with."
        )
    if found.is_lopsided:
        yield (
            "The runs are not typical of the stated variables, in a way that moves this result"
            f"{widened}. That can happen with few runs. If they were made with a correlation or "
            "constraints, give those. If some were aimed, mark them in a column named aim."
        )
    if to_close := found.estimator.untested.to_close:
        yield to_close
    if len(found.wild):
        yield _wild([labels[at] for at in found.wild], found.results[found.wild])
    elif found.has_long_tail:
        yield (
            "The results have a long tail, so rare cases beyond these runs may rule the mean and "
            "sd. Their intervals are wide or open for that, and may still fall short. Go by the "
            "percentiles, or add runs."
        )
    if found.n < found.used:
        yield (
            f"Some runs repeat the inputs of others, so these {found.used:,} count as {found.n:,} "
            "in the intervals."
        )


def _wild(labels: Sequence[object], values: Floats) -> str:
    shown = listed(list(dict.fromkeys(f"{value:.6g}" for value in values)))
    return (
        f"R{runs_named(labels)[1:]} gave {shown}, far from the rest, which sways the mean "
        "and sd. If that marks a failure, blank it. If it is real, the tail is long, and the "
        "intervals may be too narrow."
    )


def each_once(texts: Mapping[str, Sequence[str]]) -> list[str]:
    """Many results' remarks, each kind once, behind the names of the results that it is for.

    Remarks of one kind differ in their figures, and end in the same advice.
    """
    kinds: dict[tuple[str, int], dict[str, str]] = {}
    for name, own in texts.items():
        endings = [text.rpartition(". ")[2] for text in own]
        for at, (ending, text) in enumerate(zip(endings, own, strict=True)):
            kinds.setdefault((ending, endings[:at].count(ending)), {})[name] = text
    lines = []
    for members in kinds.values():
        names, text = list(members), next(iter(members.values()))
        whose = (
            "Every result" if len(names) == len(texts) > 1 else listed(names, _MOST_RESULTS_NAMED)
        )
        example = f" (shown for {names[0]})" if len(set(members.values())) > 1 else ""
        lines.append(f"{whose}{example}: {text}")
    return lines
