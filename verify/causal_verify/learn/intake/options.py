"""This module holds what the user has said about a table, and so which columns are read."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from causal_verify.errors import InputError, listing
from causal_verify.formats.text.lists import listed_names, split_codes, split_list
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.learn.table import ColumnBuilder

MOST_COLUMNS, MOST_MB = 300, 300
#: In a pattern, this stands for the name of a variable.
NAME = "{}"


@dataclass(frozen=True)
class TableOptions:
    """The fields are the keywords of ``learn_graph``."""

    target_column: str | None = None
    encoding: str | None = None
    control: Sequence[str] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    unmeasured: str | None = None
    batch_column: str | None = None
    variables: frozenset[str] | None = None
    ignore_columns: frozenset[str] = frozenset()
    missing: Sequence[str] = ()
    decimal: str | None = None
    genes_as_rows: bool = False
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.unmeasured not in (None, "drop", "observe"):
            raise InputError(f"--unmeasured takes drop or observe, not {self.unmeasured!r}")
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal takes point or comma, not {self.decimal!r}")
        if self.variables is not None and not 2 <= len(self.variables) <= MOST_COLUMNS:
            count = len(self.variables)
            raise InputError(
                f"--variables needs 2 to {MOST_COLUMNS} names, or a file that has them; it got "
                + (f"only {min(self.variables)!r}" if count == 1 else f"{count:,}")
            )

    @property
    def target_heading(self) -> str:
        return self.target_column or "targets"

    def indicated_by(self, heading: str) -> str | None:
        """Return the target that a column marks, if ``target_column`` is a pattern that fits it."""
        before, slot, after = self.target_heading.partition(NAME)
        rest = heading.removeprefix(before)
        if slot and heading.startswith(before) and rest.endswith(after):
            name = rest.removesuffix(after)
            return name or None
        return None

    def names_targets(self, heading: str) -> bool:
        alike = heading.casefold() == self.target_heading.casefold()
        return alike or self.indicated_by(heading) is not None

    def holds_labels(self, heading: str) -> bool:
        return self.names_targets(heading) or heading == self.batch_column

    def is_chosen(self, heading: str) -> bool:
        return self.variables is not None and heading in self.variables

    def is_wanted(self, heading: str) -> bool:
        """Say whether a column must be read, whatever it holds."""
        if self.holds_labels(heading):
            return True
        return heading not in self.ignore_columns and (
            self.variables is None or heading in self.variables
        )

    def builder_for(self, heading: str, candidate: bool = True) -> ColumnBuilder:
        of_labels = self.holds_labels(heading)
        candidate = self.is_chosen(heading) or (candidate and self.variables is None)
        return ColumnBuilder(heading, of_labels, candidate and not of_labels, self.decimal)

    def require_few(self, count: int, builder: GraphBuilder, line: int | None = None) -> None:
        if self.variables is None and count > MOST_COLUMNS:
            size = f"over {MOST_COLUMNS} rows" if self.genes_as_rows else f"{count:,} columns"
            advice = "" if self.genes_as_rows else "; if those are rows, add --genes-as-rows"
            raise builder.error(
                f"the table has {size}, above the limit of {MOST_COLUMNS} variables. Choose some "
                f"with --variables A,B or --variables FILE{advice}",
                line,
            )

    def columns_to_read(self, headings: Sequence[str], descriptive: Iterable[int]) -> list[int]:
        """Return the places of the wanted columns, and of others that could name experiments.

        Of a wide table, only the ``descriptive`` ones are read for that purpose.
        """
        others = range(len(headings)) if len(headings) <= MOST_COLUMNS else descriptive
        spare = [at for at in others if headings[at] not in self.ignore_columns][:MOST_COLUMNS]
        return sorted({*spare, *(at for at, name in enumerate(headings) if self.is_wanted(name))})


def words_of(given: Any) -> list[str]:
    """Return the items of an option, which may be one value, text with commas, or a list."""
    if isinstance(given, str):
        return split_list(given)
    if given is None:
        return []
    return [str(item).strip() for item in (given if isinstance(given, Iterable) else [given])]


def codes_of(given: Any) -> list[str]:
    return split_codes(given) if isinstance(given, str) else words_of(given)


def variables_of(given: Any, encoding: str | None) -> frozenset[str] | None:
    if isinstance(given, str | os.PathLike):
        return frozenset(listed_names(given, encoding))
    return None if given is None else frozenset(words_of(given))


def meanings_of(given: Any) -> dict[str, str]:
    """Return the targets that each label or pattern stands for."""
    if isinstance(given, Mapping):
        return {str(label).strip(): "+".join(words_of(means)) for label, means in given.items()}
    meanings: dict[str, str] = {}
    for item in words_of(given):
        label, equals, means = (part.strip() for part in item.rpartition("="))
        if not equals or (NAME in means and NAME not in label):
            if NAME not in item:
                raise InputError(
                    f"--labels takes LABEL=TARGETS, or a pattern such as 'sg{NAME}_*', not {item!r}"
                )
            label, means = item, NAME
        if meanings.setdefault(label, means) != means:
            both = listing([repr(meanings[label]), repr(means)])
            raise InputError(f"--labels gives {label!r} two meanings: {both}")
    return meanings
