"""Writing a file so that it is either whole or absent."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from sunsieve.errors import ResultsError

PARTIAL = ".sunsieve-partial"  # the suffix of a file that is being written, or whose writer was killed


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` once it is complete. A failure names `path`."""
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("wb") as file:
                yield file
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise ResultsError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def write(path: Path, content: str | bytes) -> None:
    """Write a whole file; text is UTF-8."""
    with writing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
