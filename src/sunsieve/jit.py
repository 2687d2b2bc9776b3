"""How kernels are compiled and where they are cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs

# Fused multiply-add is the only liberty taken with arithmetic, so NaN and infinity keep their meaning.
# Kernels release the GIL and are spread over plain threads; numba's own thread pool is never started.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
# Steps allocate nothing, and without its runtime numba does not count references to their arrays on every ray.
_STEP_OPTIONS = _OPTIONS | {"_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and cache it on disk."""
    folder = cache_folder()
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return numba.njit(cache=folder is not None, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = previous


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, into its callers, whose loops can then vectorise.

    A step that stayed a function would exist twice, alone and in the cached kernel. The two copies could fuse
    different operations, and a first run would then differ from later ones in the last digit.
    """
    return numba.njit(forceinline=True, **_STEP_OPTIONS)(function)


@cache
def cache_folder() -> Path | None:
    """The first writable cache folder, or None, in which case kernels are compiled in memory.

    numba notices an edit only in a kernel's own file, not in the steps that it calls. The folder is therefore
    named after all compiled source, and after the processor, so that unlike cluster nodes share nothing.
    """
    digest = hashlib.sha256(f"{numba.__version__}{llvmlite.binding.get_host_cpu_name()}".encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"sunsieve.jit import" in source:  # as this file does, by quoting it
            digest.update(source)
    user = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("sunsieve"))
    for base in (user, Path(tempfile.gettempdir()) / f"sunsieve-{os.getuid()}"):
        folder = base / digest.hexdigest()[:16]
        try:
            base.mkdir(mode=0o700, parents=True, exist_ok=True)
            if base != user and base.stat().st_uid != os.getuid():
                continue  # never load code from a folder that someone else put there
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
