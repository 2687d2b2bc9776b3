"""Where caches go, also for a user whose home cannot be written."""

import os
import tempfile
from pathlib import Path

import platformdirs


def cache_folder(name: str, preferred: str | None = None) -> Path | None:
    """A writable folder of this name: in `preferred` or else the user's cache, or failing that a temporary one."""
    folder = Path(preferred or platformdirs.user_cache_dir("sunsieve"), name)
    if _is_writable(folder):
        return folder
    spare = _spare()
    return spare / "sunsieve" / name if spare and _is_writable(spare / "sunsieve" / name) else None


def environment() -> dict[str, str]:
    """The variables that lead Snakemake and matplotlib away from a home that they cannot write."""
    wanted = {}
    if not _is_writable(Path(platformdirs.user_cache_dir("snakemake"))):
        wanted["XDG_CACHE_HOME"] = "."
    if "MPLCONFIGDIR" not in os.environ and not _is_writable(Path(platformdirs.user_config_dir("matplotlib"))):
        wanted["MPLCONFIGDIR"] = "matplotlib"
    spare = _spare() if wanted else None
    return {variable: str(spare / name) for variable, name in wanted.items()} if spare else {}


def _spare() -> Path | None:
    """This user's own temporary folder. Code is loaded from it, so one that someone else put there will not do."""
    try:
        folder = Path(tempfile.gettempdir()) / f"sunsieve-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        return folder if folder.lstat().st_uid == os.getuid() else None
    except OSError:
        return None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
