"""As much of the program's command line as it takes to find the files and the columns in use."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass

# The tests hold these lists to the program's help. Any other option takes one value.
FLAGS = {
    *("-h", "--help", "--count", "--rows", "--explain", "--no-formula-guard", "--timing"),
    *("--no-header", "--quotes", "--no-quotes", "--pad-rows", "--union-by-name"),
}
AGGREGATES = {"--sum", "--min", "--max", "--mean", "--median", "--quantile", "--count-distinct"}
TEXT_OPTIONS = {
    *("--delimiter", "--comment", "--null", "--encoding", "--no-header", "--skip", "--footer"),
    *("--quotes", "--no-quotes", "--pad-rows", "--records", "--decimal", "--date-format", "--type"),
}
_NARROWING = {"--count", "--rows", "--explain", "--select", "--group-by", "--having", *AGGREGATES}


@dataclass(frozen=True)
class CommandLine:
    words: Sequence[str]
    #: Where the input files are among the words, ascending.
    file_positions: list[int]
    #: Where `-o` and its value are.
    output_positions: list[int]
    query: str
    #: The values of each option that was given, by its long name.
    options: dict[str, list[str]]

    @property
    def command(self) -> str:
        return self.words[0]

    @property
    def files(self) -> list[str]:
        return [self.words[position] for position in self.file_positions]

    def value(self, option: str) -> str | None:
        values = self.options.get(option)
        return values[-1] if values else None

    def with_file(self, path: str, *, keeps_output: bool = True) -> list[str]:
        """The words, with this one path for all of the files."""
        first, *others = self.file_positions
        dropped = {*others, *([] if keeps_output else self.output_positions)}
        return [path if i == first else w for i, w in enumerate(self.words) if i not in dropped]

    @property
    def names_its_columns(self) -> bool:
        """Whether the answer depends on no column that the words leave unnamed."""
        return self.command == "query" and not _NARROWING.isdisjoint(self.options)

    def may_need(self, column: str) -> bool:
        """It searches the text, which finds too many names at times but never too few."""
        if not self.names_its_columns:
            return True
        spellings = {column.casefold(), column.casefold().replace('"', '""')}
        texts = [self.query, *(value for values in self.options.values() for value in values)]
        return any(name in text.casefold() for name in spellings for text in texts)


def _is_option(word: str) -> bool:
    """A query may start with a minus sign."""
    if word.startswith(("--", "-o")):
        return True
    return word.startswith("-") and word != "-" and not any(mark in word for mark in " <>=")


def _name_and_value(word: str) -> tuple[str, str | None]:
    if word.startswith("-o"):
        return "--output", word[2:] or None
    name, equals, value = word.partition("=")
    return name, value if equals else None


def parse(words: Sequence[str]) -> CommandLine:
    """Takes any words that start with a command. Refusing them is left to the program."""
    positions: list[int] = []
    output_positions: list[int] = []
    options: dict[str, list[str]] = {}
    name, awaits_value = "", False
    for position, word in enumerate(words[1:], 1):
        if awaits_value:
            options[name].append(word)
            awaits_value = False
        elif word == "--":
            positions += range(position + 1, len(words))
            break
        elif _is_option(word):
            name, value = _name_and_value(word)
            options.setdefault(name, []).extend([] if value is None else [value])
            awaits_value = value is None and name not in FLAGS
        elif name in AGGREGATES:
            options[name].append(word)
        else:
            positions.append(position)
            continue
        if name == "--output":
            output_positions.append(position)
    has_query = (
        words[0] == "query" and len(positions) > 1 and not _is_last_file(words[positions[-1]])
    )
    query = words[positions.pop()] if has_query else ""
    return CommandLine(words, positions, output_positions, query, options)


def _is_last_file(word: str) -> bool:
    """A plain word such as `true` is a query even if a file has that name."""
    return word == "-" or (("." in word or "/" in word) and os.path.exists(word))


def split_names(lists: Sequence[str], known: Sequence[str]) -> list[str]:
    """The names in lists such as `a,"b, c"`. A list that is itself a known name is not split."""
    folded = {name.casefold() for name in known}
    names = []
    for given in lists:
        if given.casefold() in folded:
            names.append(given)
            continue
        for item in re.findall(r'(?:^|,)((?:"[^"]*"?|[^,"])*)', given):
            quoted = re.fullmatch(r'"((?:[^"]|"")*)"', item.strip())
            names.append(quoted[1].replace('""', '"') if quoted else item.strip())
    return names
