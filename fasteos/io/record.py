"""The record of how files are read: each choice, who made it, and the options that would pin it."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from fasteos.errors import FasteosError


class Origin(StrEnum):
    """Where a choice comes from: an option, the file's own words, or a judgement of ours."""

    GIVEN = "given"
    SPELT_OUT = "spelt out"
    GUESSED = "guessed"


@dataclass(frozen=True)
class Choice:
    """One decision about a file. `options` are the keywords of `fasteos.run` that make the same one."""

    subject: str  # such as "temperature column"
    value: str
    origin: Origin
    options: dict[str, Any] = field(default_factory=dict, hash=False)
    rivals: tuple[str, ...] = ()  # what else could be meant
    warning: str = ""  # which names the rivals

    def __str__(self) -> str:
        rivals = f"; not {', '.join(map(repr, self.rivals[:5]))}" if self.rivals else ""
        return f"{self.subject}: {self.value} ({self.origin}{rivals})"


@dataclass(frozen=True)
class Reading:
    """Every choice that was made for a job's files. One that several files share is here once."""

    choices: tuple[Choice, ...] = ()

    @property
    def guesses(self) -> list[Choice]:
        """The choices that were neither given nor spelt out."""
        return [each for each in self.choices if each.origin == Origin.GUESSED]

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `fasteos.run` that pin this reading. Those on which the files differ are left out."""
        values: dict[tuple[str, str | None], set[Any]] = {}
        for choice in self.choices:
            for keyword, value in choice.options.items():
                for key, each in value.items() if isinstance(value, dict) else [(None, value)]:
                    values.setdefault((keyword, key), set()).add(each)
        options: dict[str, Any] = {}
        for (keyword, key), (value, *others) in values.items():
            if others:
                continue
            if key is None:
                options[keyword] = value
            else:
                options.setdefault(keyword, {})[key] = value
        return options

    def refuse_guesses(self) -> None:
        if guesses := self.guesses:
            listed = "".join(f"\n  {each}" for each in guesses)
            raise GuessRefused(
                f"`no_guess=True` was given, and these would be guesses:{listed}", Reading(tuple(guesses))
            )

    def __str__(self) -> str:
        return "\n".join(map(str, self.choices))


class GuessRefused(FasteosError):
    """A job that may not guess would have to. `guesses.options` are the keywords that would settle it."""

    def __init__(self, message: str, guesses: Reading = Reading()) -> None:
        super().__init__(message)
        self.guesses = guesses
