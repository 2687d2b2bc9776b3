"""The errors that reach users as one message, without a traceback."""

import errno

FAILED = "error: "  # starts the line that reports one
_UNWRITABLE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES)


class SunsieveError(Exception):
    """Something that the user can put right."""


class StudyError(SunsieveError, ValueError):
    """A study, or a file that it names, cannot be used as written."""


class ResultsError(SunsieveError):
    """A result file cannot be read or written."""


class UnexplainedError(ResultsError):
    """A run has failed, and none of its jobs could name the cause."""


class InfeasibleError(SunsieveError):
    """A design cannot be built or cannot do its duty. A search notes the reason and goes on."""


def named(error: BaseException) -> SunsieveError | None:
    """The error as the user should hear it, if it is theirs to put right: our own, or a machine that has run out."""
    if isinstance(error, SunsieveError):
        return error
    if isinstance(error, MemoryError):
        return ResultsError("there is not enough memory; use fewer --cores, or fewer receiver.elements")
    if isinstance(error, OSError) and error.errno in _UNWRITABLE:
        return ResultsError(f"{error.filename or 'a file'}: cannot be written: {error.strerror}")
    return None
