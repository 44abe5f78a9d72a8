"""The controls of a lab, as plain declarations. Their values are the lab's whole state."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

from splitlab.arrays import real_number, real_vector
from splitlab.formulas import MAX_CHARACTERS
from splitlab.readers import Table, read_picture, read_table

_READER_OPTIONS = ("decimal", "delimiter", "header", "labels", "sheet", "variable")


@dataclass(frozen=True, kw_only=True)
class Control:
    """`when` is a function of other controls; this one is shown only while it is true.

    `heading` starts a new group of controls.
    """

    label: str = ""
    when: Callable[..., bool] | None = None
    heading: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", self.checked(self.default, "value"))

    @property
    def default(self) -> Any:
        return vars(self)["value"]

    def checked(self, value: Any, name: str) -> Any:
        """The value in its usual form, or an error that says what is wrong with it."""
        raise NotImplementedError

    def from_text(self, text: str) -> Any:
        return text

    def to_text(self, value: Any) -> str:
        return str(value)

    def offered(self, value: Any) -> Any:
        """What the lab's functions receive."""
        return value


def _number(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return text


@dataclass(frozen=True)
class Slider(Control):
    """A number from `low` to `high`. With whole numbers for all three and no step, an integer.

    With `log`, the step is in decades.
    """

    value: float
    low: float
    high: float
    step: float | None = None
    _: KW_ONLY
    log: bool = False

    def __post_init__(self) -> None:
        real_number(self.low, "low", above=0 if self.log else None)
        real_number(self.high, "high", above=self.low)
        if self.step is not None:
            real_number(self.step, "step", above=0)
        given = (self.value, self.low, self.high, self.step or 1)
        whole = all(isinstance(number, int) for number in given) and not self.log
        round_step = 10.0 ** math.floor(math.log10((self.high - self.low) / 50))
        object.__setattr__(
            self, "step", self.step or (1 if whole else 0.05 if self.log else round_step)
        )
        vars(self)["whole"] = whole
        super().__post_init__()

    @property
    def is_whole(self) -> bool:
        return bool(vars(self)["whole"])

    def checked(self, value: Any, name: str) -> float:
        number = float(f"{real_number(value, name):.12g}")  # without the dust of 0.1 + 0.2
        slack = 1e-11 * max(abs(self.low), abs(self.high))
        if not self.low - slack <= number <= self.high + slack:
            raise ValueError(f"{name} must be from {self.low:g} to {self.high:g}, not {number:g}")
        if self.is_whole and number != int(number):
            raise ValueError(f"{name} must be a whole number, not {number:g}")
        return int(number) if self.is_whole else min(max(number, self.low), self.high) + 0.0

    def from_text(self, text: str) -> Any:
        return _number(text)

    def at(self, fraction: Any) -> Any:
        """The value this far along the track."""
        if self.log:
            return self.low * (self.high / self.low) ** fraction
        return self.low + (self.high - self.low) * fraction

    def nearest(self, number: float) -> float:
        """The nearest value that the handle can rest on."""
        step, number = self.step or 1, min(max(number, self.low), self.high)
        if self.log:
            number = self.low * 10 ** (round(math.log10(number / self.low) / step) * step)
        else:
            number = self.low + round((number - self.low) / step) * step
        return self.checked(min(number, self.high), "value")


@dataclass(frozen=True)
class Choice(Control):
    """One of several names; by default the first. `buttons` shows them all side by side."""

    options: Sequence[str]
    value: str | None = None
    _: KW_ONLY
    buttons: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", tuple(self.options))
        if not self.options or not all(isinstance(option, str) for option in self.options):
            raise ValueError("options must be one or more names")
        object.__setattr__(self, "value", self.value or self.options[0])
        super().__post_init__()

    def checked(self, value: Any, name: str) -> str:
        if not isinstance(value, str) or value not in self.options:
            listed = ", ".join(self.options)
            raise ValueError(f"{name} must be one of {listed}; not {reprlib.repr(value)}")
        return value


@dataclass(frozen=True)
class Toggle(Control):
    value: bool = False

    def checked(self, value: Any, name: str) -> bool:
        if not isinstance(value, bool):
            raise ValueError(f"{name} must be true or false")
        return value

    def from_text(self, text: str) -> Any:
        return {"true": True, "false": False}.get(text.lower(), text)

    def to_text(self, value: Any) -> str:
        return str(value).lower()


@dataclass(frozen=True)
class Typed(Control):
    """A line of text, usually a formula. It applies on Enter, or on leaving the box."""

    value: str = ""

    def checked(self, value: Any, name: str) -> str:
        if not isinstance(value, str) or not "".join(value.split()).isprintable():
            raise ValueError(f"{name} must be a line of text")
        if len(value) > MAX_CHARACTERS:
            raise ValueError(f"{name} is too long: the limit is {MAX_CHARACTERS} characters")
        return value


@dataclass(frozen=True)
class Draggable(Control):
    """A point of the plane, moved by its handle in a plot."""

    value: Sequence[float]

    def checked(self, value: Any, name: str) -> tuple[float, float]:
        point = real_vector(value, name)
        if point.size != 2 or abs(point).max() > 1e9:
            raise ValueError(f"{name} must be two numbers of size at most 1e9")
        return float(point[0]), float(point[1])

    def from_text(self, text: str) -> Any:
        return [_number(part) for part in text.split(",", 2)]

    def to_text(self, value: Any) -> str:
        return f"{value[0]!r},{value[1]!r}"


@dataclass(frozen=True)
class File:
    """An uploaded file, kept as it came so that a saved experiment can hold it."""

    name: str
    data: bytes = field(repr=False)
    longest_side: int | None  # None for a table
    options: dict[str, Any]  # the reader's answers about an ambiguous table

    @cached_property
    def content(self) -> Any:
        if self.longest_side is None:
            return read_table(self.data, self.name, **self.options)
        return read_picture(self.data, self.name, self.longest_side)

    def describe(self) -> str:
        shape = self.content.values.shape
        size = f"{shape[0]} × {shape[1]}" + ("" if isinstance(self.content, Table) else " pixels")
        return " ".join([f"{self.name}: read {size}.", *self.content.notes])


@dataclass(frozen=True)
class Upload(Control):
    """A table of numbers, or with `picture=True` a picture shrunk to `longest_side` pixels.

    The lab's functions receive an array, or None while there is no file.
    """

    picture: bool = False
    longest_side: int = 128
    value: None = field(default=None, init=False)

    @property
    def default(self) -> None:
        return None

    def checked(self, value: Any, name: str) -> File | None:
        if value is None or isinstance(value, File):
            return value
        match value:
            case (str(file_name), bytes(data)):
                return self.checked((file_name, data, {}), name)
            case (str(file_name), bytes(data), dict(options)) if all(
                key in _READER_OPTIONS and isinstance(given, str | bool)
                for key, given in options.items()
            ):
                printable = "".join(filter(str.isprintable, file_name))[-120:]
                file = File(printable, data, self.longest_side if self.picture else None, options)
                file.describe()  # reads it, so that a bad file fails here
                return file
        raise ValueError(f"{name} must be a file: its name and its bytes")

    def offered(self, value: Any) -> Any:
        return value and value.content.values
