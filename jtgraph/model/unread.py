"""Stand-ins for the parts of a snapshot that were not read.

An empty part would pass for a catalogue that has none, and give wrong answers in silence. These raise when used.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from jtgraph.model.tree import Family


class UnreadError(RuntimeError):
    """Code used a part of a snapshot that it did not ask its source for. That is a fault in jtgraph."""


@dataclass(frozen=True)
class UnreadList:
    """Takes the place of the kept counts or of the candidates."""

    name: str

    def _refuse(self, *_: object) -> NoReturn:
        raise UnreadError(f"the {self.name} were not read. Ask the source for `snapshot(candidates=True)`.")

    __len__ = __iter__ = __getitem__ = __contains__ = __or__ = __ror__ = _refuse

    def __getattr__(self, attribute: str) -> NoReturn:
        if attribute.startswith("_"):
            # Copying and pickling look for hooks that need not exist.
            raise AttributeError(attribute)
        self._refuse()


@dataclass(frozen=True)
class FirstFamilies(Sequence[Family]):
    """The first families of a catalogue that may have more. It can be indexed and sliced within those."""

    read: tuple[Family, ...]

    def __getitem__(self, index: Any) -> Any:
        end = index.stop if isinstance(index, slice) else index + 1
        if end is None or not 0 <= end <= len(self.read) or index == -1:
            self._refuse()
        return self.read[index]

    def __iter__(self) -> Iterator[Family]:
        yield from self.read
        self._refuse()

    def __len__(self) -> int:
        self._refuse()

    def __bool__(self) -> bool:
        if not self.read:
            self._refuse()
        return True

    def _refuse(self) -> NoReturn:
        raise UnreadError(f"only {len(self.read)} of the families were read. Ask the source for more, or slice them.")
