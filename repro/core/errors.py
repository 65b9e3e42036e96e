"""The errors that are the user's to mend."""


class InputError(ValueError):
    """Bad input. Each of `problems` is one line that names the place and the cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InfeasibleError(InputError):
    """No plan meets the constraints; the message names the one that cannot be met."""
