"""The exceptions, which carry the library's messages."""


class Error(Exception):
    """Any failure of microslip."""


class InputError(Error, ValueError):
    """A value is missing or out of range, or a file is unreadable. The message names the key, file or line."""


class NoSolutionError(Error, RuntimeError):
    """The input is sound, but the solver did not converge or its model does not hold."""
