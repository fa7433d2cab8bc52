"""The errors that reach users. Each message names the cause and the way out."""


class InfillError(Exception):
    """The base of every error that is meant to be read without a traceback."""


class InputError(InfillError):
    """The data or the settings cannot give an answer."""


class UnfittableError(InputError):
    """The samples are too few or too uniform to fit a model to."""


class OutputError(InfillError):
    """A result cannot be written."""


class CancelledError(InfillError):
    """Raise this from a progress callback to stop the work."""


class LibraryError(InfillError, ImportError):
    """A Python library is missing, broken or too old."""
