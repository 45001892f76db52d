"""What a study found, in plain sentences."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom

from .._base.groups import grouped
from .._base.notes import Note
from .._readers.assemble import listed
from .contents import FAILED, Contents, Doubt

MEANING = (
    "Memory is how much better the last few intervals predict the next spike or heartbeat than the "
    "time since the last one does alone. It is given in nats per spike: 0 is none, and at 0.7 the "
    "past halves the uncertainty about when the next will come."
)
_MOST_TOLD = 3  # Comparisons that get a sentence each.
#: The doubts that bear on the values themselves.
_WEIGHTY = "rhythm", "reading", "estimate", "input", "design.short_trains", "design.trials_outside"
_ORDER = "rhythm", "reading", "design", "estimate", "input"
#: What a doubt of a kind or family does to a number, where its notes do not say so themselves.
EFFECTS = {
    "reading": "If a file was misread, all of its numbers are wrong.",
    "design.short_trains": "The comparisons stand for the longer trains alone.",
    "input": "If the times are wrong, so is the memory.",
    "input.too_few_spikes": "Such a train has no value, and counts in no median or test of memory.",
}


def sentences(study: Contents) -> list[str]:
    """Return what the comparisons show, where there is memory, and what most bears on that."""
    table = study.comparisons
    rows, found = table.to_dict("records"), table[table["significant"] > 0].to_dict("records")
    if len(rows) > 1:
        rows = found if len(found) <= _MOST_TOLD else []
    told = [_of_comparison(row, study) for row in rows]
    if len(rows) < len(table):
        told.insert(0, _of_many(table))
    if (table["over"] == "units").any():
        told[-1] += " Units of one subject were compared, so that is about that subject alone."
    if not found and (table["cmur_qvalue"] <= study.settings.alpha).any():
        told[-1] += " Memory per second, which also rises with the firing rate, did differ."
    told.append(_of_memory(study))
    weighty = [each for each in study.doubts if each.note.kind.startswith(_WEIGHTY)]
    weighty = [each for each in weighty if each.note.kind != "input.too_few_spikes"]
    if kinds := [(name_of(kind), extent(own)) for kind, own in by_kind(weighty).items()]:
        named = listed((f"{name} ({where})" if where else name for name, where in kinds), 3)
        told.append(f"Do not rely on this before you have read the doubts about: {named}.")
    return told


def hint(study: Contents) -> str:
    """Say how to name the conditions of several files that have none, by a pattern that fits."""
    paths = [re.split(r"([/_. -])", each) for each in dict.fromkeys(study.recordings["file"])]
    if len(paths) < 2 or any(study.settings.conditions):
        return ""
    parts = list(zip(*paths, strict=True)) if len({*map(len, paths)}) == 1 else []
    varying = sorted(
        (i for i, own in enumerate(parts) if len({*own}) > 1), key=lambda i: len({*parts[i]})
    )
    pattern = "data/{subject}/{condition}.csv"
    if len(varying) == 2:
        fields = dict(zip(varying, ["{condition}", "{subject}"], strict=True))
        pattern = "".join(fields.get(i, part) for i, part in enumerate(paths[0]))
    return f'To compare conditions, name them in a design, or in a pattern such as "{pattern}".'


def name_of(kind: str) -> str:
    """Return a kind of doubt in words."""
    return kind.rpartition(".")[2].replace("_", " ")


def by_kind(doubts: list[Doubt]) -> dict[str, list[Doubt]]:
    """Return the doubts of each kind, but for the files that failed."""
    ordered = sorted(doubts, key=lambda each: [*_ORDER, each.note.family].index(each.note.family))
    return grouped((each for each in ordered if each.note.kind != FAILED), lambda d: d.note.kind)


def remedies(doubts: list[Doubt]) -> dict[str, str]:
    """Return each different advice, with the recordings that it is for."""
    found: dict[str, dict[str, None]] = {}
    for note, recording, _ in doubts:
        found.setdefault(note.spelled()[1], {})[recording] = None
    return {text: listed(filter(None, own), 3) for text, own in found.items() if text}


def extent(doubts: list[Doubt]) -> str:
    """Say how many units and recordings some doubts are about."""
    units = {(each.recording, each.unit) for each in doubts if each.unit}
    recordings = {each.recording for each in doubts if each.recording}
    counts = (len(units), "unit"), (len(recordings), "recording")
    return " in ".join(counted(n, noun) for n, noun in counts if n)


def summed_up(doubts: list[Doubt]) -> list[Note]:
    """Return one note for each kind, which counts its doubts and quotes the first."""
    notes = []
    for own in by_kind(doubts).values():
        note, *where = own[0]
        lead = "{where}: " if len(own) == 1 else "{extent}, such as {where}: "
        facts = {"where": ", ".join(filter(None, where)), "extent": extent(own)}
        notes += [note.about(lead, **facts)] if any(where) else [each.note for each in own]
    return notes


def counted(n: int, noun: str) -> str:
    """Return a number with its noun."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def number(value: float) -> str:
    """Write a value with two decimals, or with as many as show two digits."""
    if not np.isfinite(value):
        return ""
    text = f"{value:,.2f}" if abs(value) >= 0.1 else f"{value:.{3 if abs(value) >= 0.01 else 4}f}"
    return text if abs(value) >= 1e-4 or not value else f"{value:.0e}"


def chance(value: float) -> str:
    """Write a p-value or a q-value."""
    return "" if np.isnan(value) else f"{value:.2g}" if value >= 1e-4 else "< 0.0001"


def _of_comparison(row: Any, study: Contents) -> str:
    first, second = (label(row[side], study) for side in ("first", "second"))
    group = " and ".join(f"{name} {row[name]}" for name in study.settings.by)
    text = _verdict(row, first, second, study)
    return f"For {group}, {text}" if group else text[0].upper() + text[1:]


def _of_many(table: pd.DataFrame) -> str:
    n_found, others = table["significant"].sum(), table[~table["significant"]]
    text = (
        f"{n_found or 'None'} of {len(table)} comparisons found a difference in memory per spike."
    )
    if (n_weak := (~np.isfinite(others["low"])).sum()) < len(others):
        reach = others[["low", "high"]].abs().replace(np.inf, np.nan).max(axis=None)
        lead = "In the others, a" if n_found else "A"
        text += f" {lead} difference of up to {number(reach)} nats is not ruled out."
    return text + f" In {n_weak} there were too few values to tell." * bool(n_weak)


def _verdict(row: Any, first: str, second: str, study: Contents) -> str:
    noun, alpha = row["over"].removesuffix("s"), study.settings.alpha
    if np.isnan(row["pvalue"]):
        return f"memory could not be compared between {first} and {second}, for lack of values."
    n = f"{counted(row['n_first'], noun)}, paired"
    if not row["paired"]:
        n = f"{counted(row['n_first'], noun)} against {row['n_second']:,}"
    seen = f"the change from {first} to {second} was {number(row['difference'])} nats per spike"
    if np.isinf(row["low"]):
        return (
            f"there are too few {noun}s ({n}) to tell whether memory differs between {first} and "
            f"{second}: no result could reach p ≤ {alpha:g}. In these data, {seen}."
        )
    name = "pvalue" if study.comparisons["pvalue"].count() == 1 else "qvalue"
    test = f"{n}; {name[0]} {'= ' * (row[name] >= 1e-4)}{chance(row[name])}"
    sign = -1 if row["significant"] and row["difference"] < 0 else 1
    low, high = map(number, sorted([sign * row["low"], sign * row["high"]]))
    details = f"({100 * (1 - alpha):g}% interval {low} to {high}; {test})"
    if row["significant"]:
        return (
            f"memory was {'higher' if sign > 0 else 'lower'} in {second} than in {first}, by "
            f"{number(abs(row['difference']))} nats per spike {details}."
        )
    if row["pvalue"] <= alpha:
        return f"{seen} {details}, which with so many comparisons may be chance."
    return (
        f"no difference in memory per spike was found: {seen} {details}. A difference within that "
        "interval is not ruled out."
    )


def label(condition: str, study: Contents) -> str:
    """Name a condition. A number needs the name of its field, as in "day 7"."""
    return (
        f"{study.settings.options['condition']} {condition}"
        if condition.replace(".", "").isdigit()
        else condition
    )


def _of_memory(study: Contents) -> str:
    tested, recordings = study.units.dropna(subset="pvalue"), study.recordings
    if tested.empty:
        return "No train could be tested for memory."
    n_found, size = tested["significant"].sum(), number(tested["cmur_per_spike"].median())
    n_skipped = len(study.units) - len(tested)
    skipped = f" {counted(n_skipped, 'train')} could not be tested." * bool(n_skipped)
    if len(tested) == 1:
        lead = "Memory was found in the train" if n_found else "No memory was found in the train"
        low, high = (number(tested[end].iloc[0]) for end in ("low", "high"))
        bounds = f", with bounds of {low} and {high}" * bool(low)
        caution = ", though weak memory is not ruled out" * (not n_found)
        return f"{lead}{caution}: it measures {size} nats per spike{bounds}.{skipped}"
    things = f"{len(tested):,} {'units' if recordings['n_units'].max() > 1 else 'recordings'}"
    if not n_found:
        return (
            f"No memory was found in any of {things}, though weak memory is not ruled out.{skipped}"
        )
    n_hit, n_all = (recordings["n_significant"] > 0).sum(), (recordings["n_tested"] > 0).sum()
    is_chance = (
        n_found < 2 * n_hit and binom.sf(n_hit - 1, n_all, study.settings.alpha) > 0.05 < n_all - 1
    )
    caution = ", which is no more than chance would give" * bool(is_chance)
    return (
        f"Memory was found in {n_found:,} of {things}{caution}. The median of all is {size} nats "
        f"per spike.{skipped}"
    )
