from collections.abc import Sequence
from typing import ClassVar, final

__all__ = [
    "VERSION",
    "Answer",
    "Command",
    "Frame",
    "Kernel",
    "Key",
    "Kind",
    "Question",
    "Rendering",
    "commands",
    "main",
    "panic",
]

VERSION: str

@final
class Kind:
    SWITCH: ClassVar[Kind]
    FILE: ClassVar[Kind]
    TEXT: ClassVar[Kind]
    NUMBER: ClassVar[Kind]
    DURATION: ClassVar[Kind]
    RATE: ClassVar[Kind]
    PAIR: ClassVar[Kind]
    LISTING: ClassVar[Kind]
    SETTINGS: ClassVar[Kind]
    def __int__(self) -> int: ...

@final
class Rendering:
    HEADLINE: ClassVar[Rendering]
    TABLE: ClassVar[Rendering]
    JSON: ClassVar[Rendering]
    CSV: ClassVar[Rendering]
    HTML: ClassVar[Rendering]
    FRAGMENT: ClassVar[Rendering]
    SVG: ClassVar[Rendering]
    ROWS: ClassVar[Rendering]
    WARNINGS: ClassVar[Rendering]
    def __int__(self) -> int: ...

@final
class Kernel:
    ERLANG_B: ClassVar[Kernel]
    ERLANG_C: ClassVar[Kernel]
    ERLANG_A: ClassVar[Kernel]
    PSI: ClassVar[Kernel]
    NETWORK: ClassVar[Kernel]
    def __int__(self) -> int: ...
    @property
    def values(self) -> int: ...
    def once(self, arguments: tuple[object, ...]) -> float | tuple[float, ...] | None: ...
    def over(self, arguments: Sequence[bytes], shape: Sequence[int]) -> bytearray: ...

@final
class Key:
    @property
    def name(self) -> str: ...
    @property
    def help(self) -> str: ...
    @property
    def kind(self) -> Kind: ...
    @property
    def separator(self) -> str | None: ...
    @property
    def alone(self) -> str | None: ...
    @property
    def choices(self) -> list[str]: ...
    @property
    def takes_many(self) -> bool: ...
    @property
    def is_positional(self) -> bool: ...
    @property
    def is_required(self) -> bool: ...
    @property
    def is_hidden(self) -> bool: ...

@final
class Command:
    @property
    def name(self) -> str: ...
    @property
    def summary(self) -> str: ...
    @property
    def keys(self) -> list[Key]: ...
    @property
    def has_chart(self) -> bool: ...
    @property
    def has_output(self) -> bool: ...

@final
class Frame:
    def add_numbers(self, name: str, bytes: bytes) -> None: ...
    def add_singles(self, name: str, bytes: bytes) -> None: ...
    def add_integers(self, name: str, bytes: bytes) -> None: ...
    def add_times(self, name: str, bytes: bytes, per_second: int, is_utc: bool) -> None: ...
    def add_seconds(self, name: str, bytes: bytes) -> None: ...
    def add_texts(self, name: str, bytes: bytes) -> None: ...

@final
class Answer:
    def render(self, rendering: Rendering) -> str: ...

@final
class Question:
    @staticmethod
    def named(command: str) -> Question: ...
    @staticmethod
    def load(file: str) -> Question: ...
    @property
    def command(self) -> str: ...
    def set(self, key: str, words: Sequence[str]) -> None: ...
    def ask(
        self,
        inputs: dict[str, Frame | bytes],
        save: str | None = None,
        plot: str | None = None,
        output: str | None = None,
    ) -> Answer: ...

def commands() -> list[Command]: ...
def main(arguments: Sequence[str]) -> int: ...
def panic() -> None: ...
