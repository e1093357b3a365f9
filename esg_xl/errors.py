"""What the user is told when something is wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One fault: where it is, then what was found and how to mend it."""

    where: str
    message: str

    def __str__(self) -> str:
        return f"{self.where}: {self.message}"


class InputError(ValueError):
    """Input that can't be used. `problems` holds every fault that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class EsgWarning(UserWarning):
    """A result was produced, with a reason to doubt it."""


def refusal(where: object, message: str) -> InputError:
    """An error with a single problem."""
    return InputError(Problem(str(where), message))
