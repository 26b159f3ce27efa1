"""Asking the user, or doing without one.

Each question has an option. A given option is checked by the same rule as a typed answer. Without a
user, a question takes its default, and one that has no default ends the command.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypeVar, get_args

import click

from rtktrans.config.addresses import hide_login
from rtktrans.errors import DataError, UsageError

_Value = TypeVar("_Value")
_Word = TypeVar("_Word", bound=str)
_AfterFailure = Literal["retry", "change", "keep"]


class Dialogue:
    """The wizard's side of the conversation."""

    def __init__(self, has_user: bool) -> None:
        self.has_user = has_user

    def heading(self, text: str) -> None:
        """Begin a step."""
        click.secho(f"\n{text}", bold=True)

    def say(self, *lines: str) -> None:
        """Print lines. They may hold a device's or a caster's text, so controls are replaced."""
        for line in lines:
            for part in line.split("\n"):
                click.echo("".join(c if c.isprintable() else "?" for c in part))

    def say_numbered(self, rows: Iterable[str]) -> None:
        """Print a list from which the user may answer by number."""
        self.say(*(f"{number:4}  {row}".rstrip() for number, row in enumerate(rows, 1)))

    def ask(
        self,
        question: str,
        option: str,
        given: object,
        read: Callable[[str], _Value],
        *,
        default: str | None = None,
        numbered: Sequence[str] = (),
        is_secret: bool = False,
    ) -> _Value:
        """Return the answer, as ``read`` makes it. That raises ``ValueError`` to refuse one."""
        if given is not None or not self.has_user:
            text = default if given is None else str(given)
            if text is None:
                raise UsageError(f"{option} is missing; give it, or run setup in a terminal")
            try:
                return read(text)
            except ValueError as error:
                shown = "" if is_secret else f" {hide_login(text)}"
                raise UsageError(f"{option}{shown}: {error}") from None
        while True:
            shows_default = bool(default) and not is_secret
            typed: str = click.prompt(
                question, default, hide_input=is_secret, show_default=shows_default
            )
            if not is_secret:
                typed = typed.strip()
            try:
                return read(_picked(typed, numbered))
            except ValueError as error:
                self.say(f"That answer {error}.")

    def choose(
        self, question: str, option: str, given: str | None, words: Sequence[_Word]
    ) -> _Word:
        """Return one of the words, whose first letters are enough. The first is the default."""

        def read(text: str) -> _Word:
            matches = [word for word in words if word.startswith(text.lower())]
            if len(matches) != 1:
                raise ValueError(f"must be one of {', '.join(words)}")
            return matches[0]

        return self.ask(f"{question} ({', '.join(words)})", option, given, read, default=words[0])

    def confirm(self, question: str, given: bool | None = None) -> bool:
        """Return yes or no. The default is no."""
        if given is not None:
            return given
        return self.has_user and click.confirm(question)

    def after_failure(self, error: DataError) -> _AfterFailure:
        """Ask what to do about a link that does not work. Without a user, that ends the command."""
        if not self.has_user:
            raise DataError(f"{error}. Nothing was written; --no-test keeps a link untried")
        self.say(str(error))
        question = "Try again, change the answers, or keep them as they are"
        choices: tuple[_AfterFailure, ...] = get_args(_AfterFailure)
        return self.choose(question, "", None, choices)


def _picked(typed: str, numbered: Sequence[str]) -> str:
    """Return the row that a number stands for, and any other answer as it is."""
    if not numbered or typed in numbered or not typed.isdecimal():
        return typed
    if not 1 <= int(typed) <= len(numbered):
        raise ValueError(f"is not in the list, which runs from 1 to {len(numbered)}")
    return numbered[int(typed) - 1]
