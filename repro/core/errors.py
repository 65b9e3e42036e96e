"""The errors that are the user's to mend."""


class InputError(ValueError):
    """Bad input.

    Parameters
    ----------
    *problems
        For each fault, one line that names the place and the cause. They are kept as
        `problems`.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InfeasibleError(InputError):
    """No plan meets the constraints.

    Parameters
    ----------
    *problems
        A line for each constraint that cannot be met.
    """
