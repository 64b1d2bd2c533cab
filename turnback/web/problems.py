"""Errors as the page shows them: a sentence, and the field that it belongs beside."""

import re

_KEY = re.compile(r"(?:--)?([a-z_]+(?:[.-][a-z_]+|\[\d+\])*)(?:, --[a-z-]+)*: ")
_OPTION = re.compile(r"--([a-z-]+)")


class Problem(Exception):
    """A request that cannot be met. Nothing has been changed."""

    def __init__(self, message: str, field: str | None = None, status: int = 422) -> None:
        super().__init__(message)
        self.message, self.field, self.status = message, field, status

    def as_json(self) -> dict[str, str | None]:
        return {"message": self.message, "field": self.field}


def problem_of(error: Exception, source: str = "") -> Problem:
    """Read an InputError, which names the scenario's `source`, then the key, and then the cure."""
    message = str(error).removeprefix(f"{source}: ")
    if key := _KEY.match(message):
        cure = message[key.end() :]
        return Problem(cure[:1].upper() + cure[1:], re.sub(r"\[\d+\]", "", key[1]))
    option = _OPTION.match(message)
    return Problem(message, option and option[1])
