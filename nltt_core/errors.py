"""The exceptions that front ends tell apart."""


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the remedy."""


class Cancelled(Exception):
    """Work stopped because its cancel token was set."""


class SeveralVariables(InputError):
    """A file holds several images, and the user must pick one of `names`."""

    def __init__(self, names: list[str]) -> None:
        super().__init__(f"It holds several arrays. Pick one with --variable: {', '.join(names)}.")
        self.names = names
