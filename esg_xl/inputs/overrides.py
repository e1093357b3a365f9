"""Inputs that are given on the command line or in Python, in place of a workbook's."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, NamedTuple

from esg_xl.errors import InputError, Problem, refusal
from esg_xl.inputs.fields import Input
from esg_xl.inputs.former_names import current_name
from esg_xl.inputs.sources import Grid, Source, Values


class Given(NamedTuple):
    """The value of an option or a keyword, and what messages are to call it."""

    called: str
    value: object


@dataclass(frozen=True)
class Overrides:
    """Inputs that a request gives in place of the book's. Options outrank the other two."""

    assignments: Sequence[str] = ()  # NAME=VALUE, from --set
    keywords: Mapping[str, Any] = field(default_factory=dict)  # from Python
    options: Mapping[str, Given] = field(default_factory=dict)  # by the input that each stands for
    edited: Mapping[str, Any] = field(
        default_factory=dict
    )  # whole inputs, of which --set gave cells

    def values(self, fields: Sequence[Input[object]]) -> dict[str, Any]:
        """The assignments and keywords by full name. One that isn't among `fields` is refused."""
        return (
            from_text(self.assignments, fields) | by_name(self.keywords, fields) | {**self.edited}
        )

    def among(self, fields: Sequence[Input[object]]) -> "Overrides":
        """Without the assignments and keywords that are for other inputs than these."""
        names = {each.name for each in fields}
        return replace(
            self,
            assignments=[a for a in self.assignments if full_name(a.partition("=")[0]) in names],
            keywords={k: value for k, value in self.keywords.items() if full_name(k) in names},
        )

    def over(self, source: Source, values: Mapping[str, Any]) -> Source:
        """The source, with the options and these `values` in place of its own inputs."""
        origin = "--set" if self.assignments or self.edited else ""
        return _Options(self.options, Values(values, origin, source))


def full_name(typed: str) -> str:
    """An input's name, however it was typed."""
    bare = typed.strip().casefold().replace("-", "_").removeprefix("esg_")
    return current_name(f"esg_{bare}")


def by_name(given: Mapping[str, Any], fields: Sequence[Input[object]]) -> dict[str, Any]:
    """Values under their inputs' full names. The esg_ in front may be left off."""
    names, problems, values = [each.name for each in fields], [], {}
    for typed, value in given.items():
        name = full_name(typed)
        if name not in names:
            near = " or ".join(get_close_matches(name, names, 2, 0))
            problems.append(Problem(typed, f"this model has no such input. Did you mean {near}?"))
        values[name] = value
    if problems:
        raise InputError(*problems)
    return values


def from_text(assignments: Iterable[str], fields: Sequence[Input[object]]) -> dict[str, Any]:
    """NAME=VALUE, where a list is a,b and a table is a,b;c,d."""
    texts = {}
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals:
            raise refusal("--set", f'found "{assignment}". Write NAME=VALUE, as in esg_years=30.')
        texts[name] = text
    tables = {each.name for each in fields if each.shape}
    return {
        name: as_table(text) if name in tables else text
        for name, text in by_name(texts, fields).items()
    }


def as_table(text: str) -> list[list[str]]:
    return [row.split(",") for row in text.split(";")]


@dataclass(frozen=True)
class _Options:
    """Options that stand for inputs. One that is None leaves the input as `fallback` has it."""

    options: Mapping[str, Given]
    fallback: Source

    def read(self, name: str) -> Grid:
        called, value = self.options.get(name, ("", None))
        if isinstance(value, Grid):
            return value
        rows = [[each] for each in value] if isinstance(value, list) else [[value]]
        return self.fallback.read(name) if value is None else Grid(rows, lambda _: called)
