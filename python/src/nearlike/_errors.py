"""What the package raises and warns of."""


class Error(RuntimeError):
    """The work failed. An exception of the simulator is raised as itself, and never as this."""


class InputError(Error, ValueError):
    """An argument, or what the simulator returned, cannot be used."""


class NearlikeWarning(UserWarning):
    """A reason to doubt a result. The manual's page on warnings explains each code."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(code, text)
        self.code = code
        self.text = text

    def __str__(self) -> str:
        return f"[{self.code}] {self.text}"
