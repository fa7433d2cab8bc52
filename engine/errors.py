"""The errors that reach users. Each message names the cause and the way out."""


class InfillError(Exception):
    """The base of every error that is meant to be read without a traceback.

    Example:
        >>> try:
        ...     PlanSettings(effort="some")
        ... except InfillError as error:
        ...     print(error)
        EFFORT is 'some'. Choose one of: normal, quick, thorough.
    """


class InputError(InfillError):
    """The data or the settings cannot give an answer.

    Example:
        >>> try:
        ...     PlanSettings(min_spacing=-1)
        ... except InputError as error:
        ...     print(error)
        MIN_SPACING is -1, but must be at least 0.
    """


class UnfittableError(InputError):
    """The samples are too few or too uniform to fit a model to."""

    @property
    def reason(self) -> str:
        """The message's first sentence, for a run that goes on and so needs no way out."""
        return str(self).split(". ")[0].rstrip(".")


class OutputError(InfillError):
    """A result cannot be written.

    Example:
        >>> try:
        ...     fit_model(example_survey()).save(".")
        ... except OutputError:
        ...     print("That is a folder.")
        That is a folder.
    """


class CancelledError(InfillError):
    """Raise this from a progress callback to stop the work.

    Example:
        >>> def impatient(fraction):
        ...     if fraction > 0.1:
        ...         raise CancelledError
        >>> try:
        ...     krige(example_survey(), progress=impatient)
        ... except CancelledError:
        ...     print("Stopped.")
        Stopped.
    """


class LibraryError(InfillError, ImportError):
    """A Python library is missing, broken or too old."""
