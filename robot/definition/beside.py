"""The definitions that lie beside a data file, and which of them is a line's own."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from robot.definition.book import is_book_file
from robot.definition.loading import data_file, line_name, parse_definition, parse_toml, toml_text
from robot.definition.settings import Definition
from robot.errors import DefinitionError
from robot.readers.options import ReadOptions


@dataclass(frozen=True)
class Neighbour:
    """A definition that reads a data file of its own folder, or that seems to but is at fault."""

    path: Path
    definition: Definition | DefinitionError

    @property
    def name(self) -> str:
        if isinstance(self.definition, DefinitionError):
            return self.path.stem
        return line_name(self.path, self.definition)

    def reads(self, line: str, lines: Collection[str]) -> bool:
        """Whether it may be about this one of the file's `lines`."""
        if isinstance(self.definition, DefinitionError):
            return True
        return line == (self.definition.data.line or (line if len(lines) == 1 else self.name))

    def contradiction(self, options: ReadOptions) -> str | None:
        """An option with which the file may give other claims than those that it is about."""
        if isinstance(self.definition, DefinitionError):
            return None
        own = self.definition.data
        differ = (k for k, value in options if value is not None and getattr(own, k) != value)
        return next((key for key in differ if getattr(own, key) is not None), None)


def definition_files(folder: Path) -> list[Path]:
    found = [
        path
        for path in folder.iterdir()
        if path.suffix.lower() == ".toml"
        and not path.name.startswith(".")
        and not path.is_dir()
        and not is_book_file(path)
    ]
    return sorted(found, key=lambda path: path.name)


def neighbours(data: Path) -> Iterator[Neighbour]:
    for path in definition_files(data.parent) if data.is_file() else ():
        text = ""
        try:
            text = toml_text(path)
            definition = parse_definition(parse_toml(text, path), str(path))
        except DefinitionError as error:
            if path.stem == data.stem or f'{data.name}"' in text or f"{data.name}'" in text:
                yield Neighbour(path, error)
            continue
        paid = (definition.data.tables or {}).get("paid")
        if definition.data.file or (paid and paid.file):
            named = data_file(path, definition)
            if named.exists() and named.samefile(data):
                yield Neighbour(path, definition)
        elif path.stem == data.stem and not definition.data.database:
            yield Neighbour(path, definition)
