"""Reading `--set` and `--vary`. Nothing is evaluated."""

import tomllib
from collections.abc import Iterable, Iterator
from typing import Any

from ..parameters._errors import InputError


def settings(assignments: Iterable[str]) -> dict[str, Any]:
    """The keys and values of `--set`."""
    return {key: _value(text) for key, text in _pairs("--set", assignments)}


def variations(assignments: Iterable[str]) -> dict[str, list[Any]]:
    """The keys of `--vary`, each with its values."""
    axes: dict[str, list[Any]] = {}
    for key, text in _pairs("--vary", assignments):
        axes.setdefault(key, []).extend(map(_value, _split(text)))
    return axes


def _pairs(flag: str, assignments: Iterable[str]) -> Iterator[tuple[str, str]]:
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        if not key or not text:
            raise InputError(f"{flag} takes KEY=VALUE, such as trigger.kappa=3, not {assignment!r}")
        yield key, text


def _value(text: str) -> Any:
    """A number, list or table as TOML writes it. Anything else, such as 7.5s, stays text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def _split(text: str) -> list[str]:
    """Split at the commas that are outside all brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]
