"""Both ways into the workflow: ``sunsieve run``, and a Snakefile that Snakemake has been given."""

import atexit
import io
import json
import logging
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stderr, suppress
from functools import partial, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from sunsieve import forking, shipped
from sunsieve.errors import FAILED, StudyError, SunsieveError
from sunsieve.files import atomic, results
from sunsieve.pipeline import workspace
from sunsieve.pipeline.plan import Plan, digest
from sunsieve.pipeline.progress import say
from sunsieve.report.summary import summary
from sunsieve.study.document import scalar
from sunsieve.study.study import Study
from sunsieve.study.variables import is_variable

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_LOGGER = logging.getLogger("snakemake.logging")
# A Snakefile can keep no state of its own. These hold the plan once it has got that far.
_launched: list[Plan] = []
_begun: list[Plan] = []
_reported: list[Plan] = []


def plainly(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """End the process with one message, and no traceback, if the user has something to put right."""

    @wraps(function)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        try:
            return function(*args, **kwargs)
        except SunsieveError as error:
            say(f"{FAILED}{error}")
            raise SystemExit(2) from None

    return guarded


def _checked(study: Study) -> Plan:
    remarks, plan = study.check(), Plan(study)
    workspace.check_output(plan)
    for line in remarks.lines():
        say(line)
    return plan


@plainly
def plan_for(configfiles: Sequence[Any], config: Mapping[str, Any] | None, check: bool) -> Plan:
    """The plan for Snakemake's --configfile and --config. The file is read again, by the study's stricter rules."""
    if _launched and not config and len(configfiles) == 1:
        return _launched[0]
    if len(configfiles) > 1:
        raise StudyError(f"give one study, not {len(configfiles)}: {', '.join(map(str, configfiles))}")
    study = Study.read(Path(configfiles[0]) if configfiles else shipped.DEFAULT_STUDY, _dotted(config or {}))
    if not check:
        return Plan(study)
    plan, studies = _checked(study), [os.path.abspath(file) for file in configfiles]
    for word in sys.argv[1:]:
        if os.path.abspath(word) not in studies and workspace.missing_receipt(plan, word):
            raise StudyError(f"{word} is an earlier study's; to make it again, delete it or name no target")
    return plan


def _dotted(config: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """--config merges nested values into the study, and hands them over as text."""

    def typed(value: Any) -> Any:
        return (
            [typed(item) for item in value]
            if isinstance(value, list)
            else scalar(value)
            if isinstance(value, str)
            else value
        )

    flat: dict[str, Any] = {}
    for key, value in config.items():
        if isinstance(value, dict) and not is_variable(value):
            flat |= _dotted(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = {k: typed(v) for k, v in value.items()} if isinstance(value, dict) else typed(value)
    return flat


@plainly
def begin(plan: Plan, warm: bool) -> None:
    """Before the first job. With `warm`, jobs run on this machine and with this Python."""
    if plan in _begun:
        return
    workspace.claim(plan)
    for log in (plan.work / "logs").glob("*.log"):
        log.unlink()
    _begun.append(plan)
    if warm and sys.platform == "linux":  # elsewhere, the system's own libraries are not safe to fork
        with suppress(OSError):
            _start_server(plan)


def _start_server(plan: Plan) -> None:
    """Its socket is in a folder that only this user can enter."""
    folder = tempfile.mkdtemp(prefix="sunsieve-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address := os.path.join(folder, "jobs"))
        listener.listen(1024)
        command = [sys.executable, "-P", str(shipped.MAIN), "serve", str(listener.fileno()), str(plan.output)]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()], start_new_session=True)
    atexit.register(server.communicate)  # which closes its input
    os.environ[forking.ADDRESS] = address


@plainly
def finish(plan: Plan) -> None:
    """After the last job: print the winner, if the study has been run to its end."""
    if plan.receipts["report"].exists() and plan not in _reported:
        _reported.append(plan)
        workspace.tidy(plan)
        print(summary(plan.output), flush=True)


def explain_failure(plan: Plan) -> None:
    """Repeat the failed jobs' own messages, which Snakemake's have buried or a cluster has kept."""
    if not _LOGGER.filters:
        for line in _failures(plan):
            say(line)


def _failures(plan: Plan) -> list[str]:
    logs = sorted((plan.work / "logs").glob("*.log"))
    lines = (line for log in logs for line in log.read_text(errors="replace").splitlines())
    return list(dict.fromkeys(line for line in lines if line.startswith(FAILED)))


def run(study: Study, cores: int | None, arguments: Sequence[str]) -> int:
    """Run the workflow in this process, so that ending the process ends the run. Returns the exit status."""
    plan = _checked(study)
    data = study.data | {"output": str(plan.output)}
    config = plan.work / f"config-{digest(data)}.json"  # it outlives this call, since cluster jobs read it too
    atomic.write(config, json.dumps(data, ensure_ascii=False))
    _launched[:] = [plan]
    profiles = {path.name: str(path) for path in shipped.PROFILES.iterdir()}
    given = [_profile(word, before, profiles) for before, word in zip(["", *arguments], arguments, strict=False)]
    given = [each for word in given for each in (word, *workspace.missing_receipt(plan, word))]
    chosen = any(word.startswith(("--profile", "--executor", "--cores", "-c", "--jobs", "-j")) for word in given)
    options = ["--cores", str(cores or "all")] if cores or not chosen else []
    if not arguments:
        _LOGGER.addFilter(partial(_is_news, plan))
        if not plan.receipts["report"].exists():
            begin(plan, warm=True)  # the server then warms up while Snakemake loads
    try:
        _snakemake(
            ["--configfile", str(config), *options, "--snakefile", str(shipped.SNAKEFILE), *given], not arguments
        )
    except SystemExit as ending:
        if ending.code and plan in _begun and _failures(plan):
            return 2
        if ending.code:
            return ending.code if isinstance(ending.code, int) else 1
    finally:
        sys.stdout.flush()
    if plan not in _reported and plan.receipts["report"].exists() and (plan.output / results.PAGE).exists():
        print(summary(plan.output))
    return 0


def _snakemake(words: list[str], quiet: bool) -> None:
    from snakemake import cli

    if not quiet:
        cli.main(words)
    with redirect_stderr(io.StringIO()):  # it names the workflow's own profile
        parser, parsed = cli.parse_args(words)
    raise SystemExit(0 if cli.args_to_api(parsed, parser) else 1)


def _is_news(plan: Plan, record: logging.LogRecord) -> bool:
    """The jobs say how the search is going. Snakemake need only report trouble that they have not explained."""
    if record.levelno < logging.WARNING:
        return str(record.msg).startswith("Nothing to be done")
    return not (plan in _begun and _failures(plan))


def _profile(word: str, before: str, profiles: Mapping[str, str]) -> str:
    """A shipped profile can be named from any folder, as ``slurm`` or ``workflow/profiles/slurm``."""
    flag, _, name = word.rpartition("=")
    if "--profile" in (before, flag) and not Path(name).exists():
        found = profiles.get(name.removeprefix("workflow/profiles/").rstrip("/"), name)
        return f"{flag}={found}" if flag else found
    return word
