"""A command and input files that hold placeholders, such as `{x}` and `{thick:10.3f}`."""

import codecs
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from lipopt.programs.formats import FORMAT, Format, as_text

LARGEST_TEMPLATE = 32 * 2**20
MOST_PLACEHOLDERS = 100_000
# That of UTF-32 begins like that of UTF-16, and so comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_LINE_END = re.compile(r"\r\n?|\n")
_OPTION = re.compile(r"--?[^\W\d][-\w.]*")
_ASSIGNING = re.compile(r"[-+/\w.]*[=:]|--?\w")


class Placeholders:
    """Those in some texts. One pass fills them, so no value is taken for a placeholder."""

    def __init__(self, names: Collection[str], bare_only: Collection[str] = ()) -> None:
        self._names, self._bare_only = set(names), set(bare_only)
        # Nearly every name is found by looking it up, which is quicker than a long alternation.
        odd = "".join(f"{re.escape(name)}|" for name in names if re.search("[{}:]", name))
        self._pattern = re.compile(rf"\{{({odd}[^{{}}:]++)(?::({FORMAT}))?\}}")
        self.used: set[str] = set()
        self.formats: dict[tuple[str, str], Format] = {}

    def note(self, text: str) -> None:
        for name, spec in (found.groups() for found in self.find(text)):
            self.used.add(name)
            if spec and (name, spec) not in self.formats:
                self.formats[name, spec] = Format(name, spec)

    def find(self, text: str) -> Iterator[re.Match[str]]:
        return filter(self._counts, self._pattern.finditer(text))

    def fill(self, text: str, x: Mapping[str, Any]) -> str:
        """A parameter that does not apply leaves a blank."""

        def written(found: re.Match[str]) -> str:
            if not self._counts(found):
                return found[0]
            name, one = found[1], self.formats.get((found[1], found[2]))
            if name not in x:
                return " " * one.width if one else ""
            return one.write(x[name]) if one else as_text(x[name])

        return self._pattern.sub(written, text)

    def _counts(self, found: re.Match[str]) -> bool:
        return found[1] in self._names and not (found[2] and found[1] in self._bare_only)


class CommandLine:
    def __init__(self, arguments: Sequence[str], names: Collection[str]) -> None:
        self.arguments = tuple(arguments)
        every = Placeholders(names)
        # In `python -c "x = {x}; x *= x; print(f'{x:.3f}')"`, the format is the program's own.
        bare = {found[1] for text in arguments for found in every.find(text) if not found[2]}
        self.placeholders = Placeholders(names, bare_only=bare)
        for argument in arguments:
            self.placeholders.note(argument)

    @property
    def program(self) -> str | None:
        """The program that runs, unless a parameter picks it."""
        return None if any(self.placeholders.find(self.arguments[0])) else self.arguments[0]

    def fill(self, x: Mapping[str, Any]) -> list[str]:
        """An option whose parameter does not apply is left out, with its value."""
        filled: list[str] = []
        for before, argument in zip(("", *self.arguments), self.arguments, strict=False):
            first = next(self.placeholders.find(argument), None)
            if first and first[1] not in x and first.end() == len(argument):
                if not first.start() and _OPTION.fullmatch(before):
                    del filled[-1]
                    continue
                if _ASSIGNING.fullmatch(argument[: first.start()]):
                    continue
            filled.append(self.placeholders.fill(argument, x))
        return filled


class TemplateFile:
    """Every byte outside a placeholder stays as it is."""

    def __init__(self, path: Path, names: Collection[str], room: int = LARGEST_TEMPLATE) -> None:
        if path.exists() and not path.is_file():
            raise ValueError(f"the template {path} is not a file; a folder goes with --copy")
        with path.open("rb") as file:
            data = file.read(room + 1)
        if len(data) > room:
            raise ValueError(
                f"with {path}, the templates hold more than {LARGEST_TEMPLATE >> 20} MiB: move"
                " what does not change into a file for --copy"
            )
        self.path, self.size, self.mode = path, len(data), path.stat().st_mode & 0o777
        self._encoding = _encoding_of(data)
        text = data.decode(self._encoding, _errors(self._encoding))
        self.placeholders = Placeholders(names)
        if any(islice(self.placeholders.find(text), MOST_PLACEHOLDERS, None)):
            raise ValueError(f"the template {path} has over {MOST_PLACEHOLDERS:,} placeholders")
        self.placeholders.note(text)
        self._pieces = list(self._cut(text))
        if not self.placeholders.used:
            raise ValueError(
                f"the template {path} has no placeholder such as {{{next(iter(names))}}}"
                f"{near_miss(names, [text])}; a file that does not change goes with --copy"
            )

    @property
    def text(self) -> str:
        return "".join(piece for piece, _ in self._pieces)

    def fill(self, x: Mapping[str, Any]) -> bytes:
        """A line is left out if none of its parameters applies."""
        kept = (
            piece for piece, names in self._pieces if not names or any(name in x for name in names)
        )
        return self.encoded(self.placeholders.fill("".join(kept), x))

    def encoded(self, text: str) -> bytes:
        try:
            return text.encode(self._encoding, _errors(self._encoding))
        except UnicodeEncodeError as error:
            raise ValueError(
                f"the template {self.path} is not UTF-8, and cannot hold the character"
                f" {error.object[error.start]!r}: save it as UTF-8"
            ) from None

    def _cut(self, text: str) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Each line that has placeholders, with their names, and the text between such lines."""
        at = int(text.startswith("\ufeff"))
        yield text[:at], ()
        for found in self.placeholders.find(text):
            if found.start() >= at:
                start = max(at, *(text.rfind(end, at, found.start()) + 1 for end in "\r\n"))
                yield text[at:start], ()
                ending = _LINE_END.search(text, found.end())
                at = ending.end() if ending else len(text)
                line = text[start:at]
                yield line, tuple({one[1] for one in self.placeholders.find(line)})
        yield text[at:], ()


def near_miss(names: Collection[str], texts: Sequence[str]) -> str:
    """A remark on the first braces that look meant for one of these parameters."""
    wanted = {name.casefold() for name in names}
    for text in texts:
        for found in re.finditer(r"\{([^{}:\n]{1,200}+)(:[^{}\n]{0,20})?\}", text):
            if found[1].strip().casefold() in wanted:
                return f" ({found[0]} is none: spell the name exactly, and a format like 10.3f)"
    return ""


def _encoding_of(data: bytes) -> str:
    """Without a mark, zero bytes show UTF-16. What is not UTF-8 is taken for Western European."""
    marked = [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)]
    start = data[:200]
    wide = [name for at, name in enumerate(("utf-16-be", "utf-16-le")) if _zeros(start[at::2])]
    for encoding in (*marked, *wide, "utf-8"):
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "cp1252"


def _zeros(data: bytes) -> bool:
    return data.count(0) > len(data) / 2


def _errors(encoding: str) -> str:
    return "surrogateescape" if encoding in ("utf-8", "cp1252") else "strict"
