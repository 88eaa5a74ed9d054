"""The exceptions that front ends tell apart."""


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the remedy."""


class Cancelled(Exception):
    """Work stopped because its cancel token was set."""
