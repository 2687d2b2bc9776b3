"""How kernels are compiled and where they are cached."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

from sunsieve import caches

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
    """The kernels' cache folder, or None if there is no writable one, in which case they are compiled in memory.

    numba notices an edit only in a kernel's own file, not in the steps that it calls or the constants that it
    imports. The folder is therefore named after all of these, and after the processor, so that unlike cluster nodes
    share nothing.
    """
    processor = f"{numba.__version__}{llvmlite.binding.get_host_cpu_name()}"
    digest = hashlib.sha256(processor.encode())
    for source in compiled_sources(Path(__file__).parent):
        digest.update(source)
    return caches.cache_folder(digest.hexdigest()[:16], os.environ.get("NUMBA_CACHE_DIR"))


def compiled_sources(package: Path) -> list[bytes]:
    """The source of each module that has kernels, and of all that those import from the package, however indirectly."""
    sources = {
        ".".join(("sunsieve", *path.relative_to(package).with_suffix("").parts)): path.read_bytes()
        for path in package.rglob("*.py")
    }
    found: set[str] = set()
    more = {module for module, source in sources.items() if b"sunsieve.jit import" in source}  # this one too
    while more:
        found |= more
        more = {name for module in more for name in _imported(sources[module].decode()) if name in sources} - found
    return [sources[module] for module in sorted(found)]


def _imported(source: str) -> set[str]:
    """Each dotted name that a module imports from the package, whether it is a module or a name in one."""
    names = set(re.findall(r"import (sunsieve[\w.]*)", source))
    for module, members in re.findall(r"from (sunsieve[\w.]*) import (\([^)]*\)|.*)", source):
        names |= {module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))}
    return names
