"""The errors that reach users as one message, without a traceback."""

FAILED = "error: "  # starts the line that reports one


class SunsieveError(Exception):
    """Something that the user can put right."""


class StudyError(SunsieveError, ValueError):
    """A study, or a file that it names, cannot be used as written."""


class ResultsError(SunsieveError):
    """A result file cannot be read or written."""


class InfeasibleError(SunsieveError):
    """A design cannot be built or cannot do its duty. A search notes the reason and goes on."""
