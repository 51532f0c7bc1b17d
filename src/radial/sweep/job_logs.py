"""Jobs' logs. Attempt N writes JOB.log.N, and JOB.log is a link to the latest."""

import contextlib
import re
from pathlib import Path

from radial.store.layout import STOPPED

_FAILED_MARK = "job failed with status"
# What launchers say of any failure, after the job has said what it was.
_AFTERMATH = re.compile(
    r"srun:|slurmstepd|Abort\(|\[mpiexec|\[proxy|=|-|YOU CAN|Please see|This typ"
)


def logged(command: str) -> str:
    """A rule's shell line. If it fails, the log's last line says so."""
    return (
        "n=1; while [ -e {log}.$n ]; do n=$((n + 1)); done; "
        "ln -sf $(basename {log}).$n {log} || true; "
        f"{{{{ {command}; }}}} >> {{log}}.$n 2>&1 || "
        f'(echo "{_FAILED_MARK} $?" >> {{log}}.$n; exit 1)'
    )


def _lines(log: Path) -> list[str]:
    try:
        return log.read_text(errors="replace").strip().splitlines() or [""]
    except OSError:
        return [""]


def _is_our_error(line: str) -> bool:
    return line.startswith("radial: ") and not line.startswith(("radial: note", "radial: warning"))


def has_failed(log: Path) -> bool:
    return _lines(log)[-1].startswith(_FAILED_MARK)


def was_signalled(log: Path) -> bool:
    return "radial: stopped by SIGTERM" in _lines(log)


def was_stopped(log: Path) -> bool:
    """With its run. A launcher also signals a job that has lost a rank, and that is a failure."""
    lines = _lines(log)
    if ours := [line for line in lines if _is_our_error(line)]:
        signalled = ours[-1].startswith("radial: stopped")
    else:
        signalled = not has_failed(log) or lines[-1].split()[-1] in ("129", "130", "143")
    return signalled and (not has_failed(log) or log.with_name(STOPPED).exists())


def activity(log: Path) -> str:
    return "compiling" * _lines(log)[-1].startswith("radial: note: compiling")


def add_failure(log: Path, cause: str) -> None:
    with contextlib.suppress(OSError), log.open("a", errors="replace") as stream:
        stream.write(f"radial: {cause}\n{_FAILED_MARK} unknown\n")


def cause(log: Path) -> str:
    """Our own message, else the last exception, else the last words that are not a launcher's."""
    lines = _lines(log)
    ours = [line.removeprefix("radial: ") for line in lines if _is_our_error(line)]
    raised = [line for line in lines if re.match(r"[\w.]+(Error|Exception)\b", line)]
    if ours:
        traceback = ours[-1].endswith("(most recent call last):") and raised
        return ours[-1].partition("Traceback")[0] + raised[-1] if traceback else ours[-1]
    if not has_failed(log):
        return "it was killed"
    worded = [line for line in lines[:-1] if any(map(str.isalpha, line))]
    own = [line for line in worded if not _AFTERMATH.match(line) and " shots, " not in line]
    return (raised or own or worded[:1] or lines)[-1]
