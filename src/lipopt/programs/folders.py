"""A folder for each trial. Nothing is ever deleted, and no attempt sees the files of another."""

import contextlib
import os
import shutil
import stat
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from lipopt.journal.lock import acquire, release
from lipopt.programs.template import LARGEST_TEMPLATE, TemplateFile

LOGS = ("stdout.log", "stderr.log")
MOST_COPIED = 100_000
# It marks a folder whose numbered entries are lipopt's own, and is locked during a run.
_MARK = ".lipopt"
_LOCK_SECONDS = 2.0


class Workdir:
    """Templates are read, and the files to copy are listed, once."""

    def __init__(
        self,
        path: Path,
        parameters: Collection[str],
        *,
        start: Path = Path(),
        templates: Sequence[Path] = (),
        copies: Sequence[Path] = (),
        result_file: str | None = None,
        journal: Path | None = None,
    ) -> None:
        self.path, self._shown = _absolute(path), path
        self.result_file = None if result_file is None else _inside(result_file)
        self.templates: dict[Path, TemplateFile] = {}
        self._names: dict[Path, Path] = {}
        self._copies: dict[Path, Path] = {}
        self._never = {os.path.realpath(one) for one in (path, journal) if one}
        written = {Path(name) for name in (*LOGS, self.result_file) if name}
        for given, source in zip(copies, map(_absolute, copies), strict=True):
            # As with cp, "." stands for what the folder holds.
            self._names[source] = Path("" if source == _absolute(start) else source.name)
            if self._names[source] in written or os.path.realpath(source) in self._never:
                raise ValueError(f"{given} is written by the run, and so cannot be copied")
            self._list(source, self._names[source], ())
        for name in written:
            self._copies.pop(name, None)
        for given in templates:
            room = LARGEST_TEMPLATE - sum(one.size for one in self.templates.values())
            template, name = TemplateFile(given, parameters, room), self._place(_absolute(given))
            if name in written or name in self.templates:
                raise ValueError(f"the template {given} needs another name than {name}")
            self.templates[name], self._names[_absolute(given)] = template, name
            self._copies.pop(name, None)

    def holds(self, name: str) -> bool:
        """Whether each trial's folder starts with this file."""
        return (path := Path(os.path.normpath(name))) in self._copies or path in self.templates

    def source(self, name: str) -> Path:
        path = Path(os.path.normpath(name))
        return self._copies.get(path) or self.templates[path].path

    def folder(self, number: int) -> Path:
        """As the user knows it."""
        return self._shown / str(number)

    def remark(self, number: int, arguments: Sequence[str], start: str) -> str:
        """For a failure: where its files are, and the likeliest cause."""
        for word in (argument.rpartition("=")[2] for argument in arguments[1:]):
            source = _absolute(Path(start, word))
            if os.path.isfile(source) and not os.path.exists(self.path / str(number) / word):
                name = self._names.get(source)
                cure = f"there it is {name}" if name else f"add --copy {Path(word).parts[0]}"
                return f"; {word} is not in {self.folder(number)}: {cure}"
        return f"; see {self.folder(number)}"

    @contextlib.contextmanager
    def taken(self) -> Iterator[None]:
        """Keep other runs out, since their trials have the same numbers."""
        if self.path.exists() and not self.path.is_dir():
            raise ValueError(f"the workdir {self._shown} is a file")
        self.path.mkdir(parents=True, exist_ok=True)
        if not (self.path / _MARK).exists() and (own := self.numbered()):
            raise ValueError(
                f"the workdir {self._shown} holds {own!r}, which lipopt did not make: choose"
                " another folder"
            )
        with contextlib.ExitStack() as stack:
            try:
                lock = acquire(self.path / _MARK, create=True, wait=_LOCK_SECONDS, sleep=time.sleep)
                stack.callback(release, lock)
            except BlockingIOError:
                raise RuntimeError(f"the workdir {self._shown} is in use by another run") from None
            except OSError:
                # Some clusters' disks have no locks. A trial still notices if its folder is taken.
                (self.path / _MARK).touch()
            yield

    def numbered(self) -> str | None:
        """The name of some trial's folder."""
        return next((name for name in os.listdir(self.path) if name.isdecimal()), None)

    def prepare(self, number: int, x: Mapping[str, Any]) -> Path:
        filled = {name: template.fill(x) for name, template in self.templates.items()}
        folder = self.path / str(number)
        if os.path.lexists(folder):
            _set_aside(folder)
        folder.mkdir(parents=True)
        for name, source in self._copies.items():
            if source.is_dir():
                (folder / name).mkdir(exist_ok=True)
            else:
                shutil.copy2(source, folder / name)
        for name, data in filled.items():
            (folder / name).write_bytes(data)
            (folder / name).chmod(self.templates[name].mode | stat.S_IWUSR)
        return folder

    def _place(self, template: Path) -> Path:
        """One inside a copied folder takes the place of its copy."""
        copied = (name for name, source in self._copies.items() if source == template)
        return next(copied, Path(template.name))

    def _list(self, source: Path, name: Path, above: tuple[str, ...]) -> None:
        """Links are followed, so that no trial writes through one to a file of the user's."""
        real = os.path.realpath(source)
        if real in self._never or (above and not source.exists()):
            return
        mode = source.stat().st_mode
        if real in above or len(above) > 100:
            raise ValueError(f"{source} leads back to a folder around it, and cannot be copied")
        if not (stat.S_ISDIR(mode) or stat.S_ISREG(mode)) or not os.access(source, os.R_OK):
            raise ValueError(f"{source} is not a readable file or folder, and cannot be copied")
        if self._copies.setdefault(name, source) != source:
            raise ValueError(f"{self._copies[name]} and {source} would both be copied to {name}")
        if len(self._copies) > MOST_COPIED:
            raise ValueError(
                f"more than {MOST_COPIED:,} files would be copied for each trial: give the program"
                " the full path of what it only reads"
            )
        # The trials of another study are no input.
        if stat.S_ISDIR(mode) and not (above and (source / _MARK).exists()):
            for entry in sorted(os.listdir(source)):
                self._list(source / entry, name / entry, (*above, real))


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))


def _inside(name: str) -> str:
    path = Path(os.path.normpath(name))
    if path.anchor or path.parts[:1] in ((), ("..",)) or "\0" in name:
        raise ValueError(f"the result file must be inside the trial's folder, and {name!r} is not")
    return str(path)


def _set_aside(folder: Path) -> None:
    """An earlier attempt keeps its files, as 7.1, 7.2 and so on."""
    taken = set(os.listdir(folder.parent))
    names = (f"{folder.name}.{attempt}" for attempt in range(1, len(taken) + 1))
    folder.rename(folder.with_name(next(name for name in names if name not in taken)))
