"""This module gives each row of a sheet its set of targets."""

import shlex
from collections import Counter
from collections.abc import Iterable

from causal_verify.errors import InputError, listing
from causal_verify.formats.text.rows import is_blank, number
from causal_verify.graphs.bits import VertexSet
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph, vertices_named
from causal_verify.learn.intake.labels import PLAIN_CONTROLS, Mentions, Vocabulary
from causal_verify.learn.intake.options import NAME, TableOptions
from causal_verify.learn.table import Sheet
from causal_verify.limits import check_limits

_MARKED, _UNMARKED = ("yes", "y", "x", "t"), ("no", "n", "f")
_FOR_UNMEASURED = (
    "--unmeasured drop leaves its rows out, and --unmeasured observe ignores the target"
)


def _indicated(sheet: Sheet, options: TableOptions) -> list[str] | None:
    """Turn the columns that mark one target each into labels."""
    marked: list[list[str]] = [[] for _ in sheet.origins]
    columns = [(c, name) for c in sheet.columns if (name := options.indicated_by(c.name))]
    for column, name in columns:
        for row, text in column.texts.items():
            check_limits()
            if number(text) == 1 or text.lower() in _MARKED:
                marked[row].append(name)
            elif not (number(text) == 0 or is_blank(text) or text.lower() in _UNMARKED):
                message = f"the column {column.name!r} marks a target, and must hold 0 or 1"
                raise sheet.error(f"{message}, not {text[:40]!r}", row)
    return ["+".join(names) for names in marked] if columns else None


def labels_of(sheet: Sheet, options: TableOptions) -> list[str] | None:
    """Return what each row says about its targets, or None if no column does."""
    if NAME in options.target_heading:
        return _indicated(sheet, options)
    alike = [column for column in sheet.columns if options.names_targets(column.name)]
    if len(alike) > 1:
        alike = [column for column in alike if column.name == options.target_heading]
    return alike[0].labels() if alike else None


def _unknown(name: str, label: str, names: list[str], place: str) -> InputError:
    """Return the error for a target that is no variable, with each option that could settle it."""
    try:
        vertices_named(KnowledgeGraph(nodes=names), [name[:200]], f"{place}: targets")
    except InputError as error:
        start = str(error) if str(error).endswith("?") else f"{error}."
    mention = Mentions(names).find(name)
    rule = mention[1] if mention else f"{name}=A+B"
    return InputError(
        f"{start} If the label {label[:200]!r} stands for variables, say which, as in --labels "
        f"{shlex.quote(rule)}. If it marks controls, as a blank, {listing(PLAIN_CONTROLS)}, NT or "
        f"WT does, pass --control {shlex.quote(name[:200])}. If it was not measured, "
        f"{_FOR_UNMEASURED}"
    )


def target_sets(
    sheet: Sheet,
    labels: list[str],
    names: list[str],
    unused: dict[str, str],
    known: Iterable[str],
    options: TableOptions,
    builder: GraphBuilder,
) -> list[VertexSet | None]:
    """Return the targets of each row, or None for a row that is to be left out."""
    vocabulary, mentions = Vocabulary(known, options), Mentions(names)
    columns, bits = set(vocabulary.trusted), {name: 1 << at for at, name in enumerate(names)}
    sets: dict[str, VertexSet | None] = {}
    unmeasured: dict[str, None] = {}
    for row, label in enumerate(labels):
        if label in sets:
            continue
        stated = label in options.control or label in options.labels
        if label in bits and not stated and (is_blank(label) or label.lower() in PLAIN_CONTROLS):
            raise sheet.error(f"{label!r} could mean a variable or no target; rename it", row)
        targets = vocabulary.targets(label)
        if label not in bits and (is_blank(label) or label.lower() in PLAIN_CONTROLS):
            targets = targets if stated else []
        lost = [name for name in targets if name not in bits]
        for name in lost:
            if options.unmeasured is None and name in columns:
                why = unused.get(name, "not chosen")
                reason = f"the column of the target {name!r} cannot be used ({why})"
                raise sheet.error(f"{reason}; {_FOR_UNMEASURED}", row)
            # A label such as sgA_1 must not turn an experiment on A into observations.
            if options.unmeasured is None or (
                name not in vocabulary.trusted and mentions.find(name)
            ):
                raise _unknown(name, label, names, sheet.place(row))
            unmeasured[name] = None
        dropped = lost and options.unmeasured == "drop"
        sets[label] = None if dropped else sum({bits.get(name, 0) for name in targets})
    if unmeasured:
        fate = "their rows are left out" if options.unmeasured == "drop" else "they are ignored"
        builder.note(f"these targets are no variables, so {fate}: {listing(list(unmeasured))}")
    _note_controls(labels, sets, list(vocabulary.assumed_controls), builder)
    if options.control and 0 not in sets.values():
        found = listing([repr(label) for label in sets])
        raise builder.error(f"--control: no row has such a label; there are {found}")
    return [sets[label] for label in labels]


def _note_controls(
    labels: list[str], sets: dict[str, VertexSet | None], assumed: list[str], builder: GraphBuilder
) -> None:
    if assumed:
        builder.note(f"these labels are taken to mark controls: {listing(assumed)}")
    controls = [label for label, targets in sets.items() if targets == 0]
    absent = [label for label in controls if label and is_blank(label) and label.lower() != "none"]
    if absent and not all(map(is_blank, controls)):
        count = sum(map(Counter(labels).__getitem__, absent))
        builder.note(
            f"{count:,} rows have the target {absent[0]!r}, and are taken as controls. If their "
            f"target is not known, pass --labels {shlex.quote(absent[0])}=unknown --unmeasured drop"
        )
