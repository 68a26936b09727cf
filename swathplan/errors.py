"""What swathplan raises and warns with."""

import warnings
from collections.abc import Sequence


class InputError(ValueError):
    """Bad input. The message names the file, the place, the cause and, where it can, the mend."""


class PlanRejectedError(RuntimeError):
    """The checker found that a plan breaks a rule, so the plan is no result."""

    def __init__(self, violations: Sequence[str]) -> None:
        super().__init__(list(violations))
        self.violations = list(violations)

    def __str__(self) -> str:
        return "the plan breaks a rule:\n" + "\n".join(self.violations)


class SwathplanWarning(UserWarning):
    """Something in the input was repaired, left out or is doubtful."""


def warn(message: str) -> None:
    """Tell the user; the command line prints these on standard error."""
    warnings.warn(message, SwathplanWarning, stacklevel=2)
