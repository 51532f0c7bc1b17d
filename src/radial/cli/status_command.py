"""The status command."""

from radial.cli.common import Json, Out, show


def status(out: Out = None, as_json: Json = False) -> None:
    """What is done and what is left, and which jobs failed."""
    from radial.sweep.configure import default_files, load_config
    from radial.sweep.status import folder_status

    folder = out or load_config(default_files()).out
    report = folder_status(folder)
    lines = [
        f"{folder}: {'a run is in progress' if report['running'] else 'no run is in progress'}"
    ]
    for name, stage in report["stages"].items():
        lines.append(f"\n{name}: {stage['done']} done, {stage['left']} left")
        for group in stage["searches"]:
            state = "done" if group["done"] == group["total"] else "left"
            lines.append(f"  {state}  {group['searches']}: {group['done']}/{group['total']}")
        for point in stage["points"]:
            target = "" if point["max_failures"] is None else f"/{point['max_failures']:,}"
            counts = (
                f"{point['shots']:,}/{point['max_shots']:,} shots, {point['failures']:,}{target} "
                "failures"
            )
            lines.append(f"  {'done' if point['done'] else 'left'}  {point['point']}: {counts}")
    lines += [
        f"\nfailed: {job['job']}\n  {job['reason']}\n  log: {job['log']}"
        for job in report["failed_jobs"]
    ]
    lines += [f"\ndamaged, and to be recomputed: {path}" for path in report["damaged_files"]]
    show(as_json, report, *lines)
