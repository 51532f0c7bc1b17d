"""Drawing what the store holds, without computing anything, and without Snakemake or the lock."""

import json
import sys
import uuid

from radial.base.errors import InputError
from radial.base.files import require_writable, write_atomically
from radial.base.text import read_text
from radial.cli.common import progress
from radial.results.draw import draw_target
from radial.results.report import write_report
from radial.store import hdf5, layout
from radial.store.merging import store_of
from radial.sweep import lock
from radial.sweep.controller import Controller
from radial.sweep.jobs.aggregate import aggregated, merged


def draw_stored(controller: Controller) -> None:
    out, resolved, targets = controller.out, controller.resolved_config(), []
    store_of(out)
    running = lock.live_holder(out) is not None
    if running and read_text(theirs := out / layout.RESOLVED_CONFIG) != resolved:
        raise InputError(
            f"a run with other settings is going in {out}, and their figures would get mixed; "
            f"give it the same ones, as with --config {theirs}"
        )
    require_writable(out)
    # The next run then draws everything again.
    write_atomically(out / layout.AGGREGATES / layout.PREVIEWED, uuid.uuid4().hex)
    with progress("reading the store") as update:
        for target in controller.reported_targets():
            update(f"drawing {target}")
            work = controller.planner.work(target)
            if target == "diagrams" and "code" not in work.settings:  # its search is unfinished
                continue
            controller.check_decoders(work, only_stored=True)
            controller.announce(target, work)
            targets.append(aggregated(target, plan := work.plan(), controller.store, partial=True))
            if not running:  # for `radial status`
                write_atomically(out / layout.PLANS / f"{target}.json", json.dumps(plan))
            draw_target(targets[-1], out, **controller.config.plot.model_dump(mode="json"))
        update("writing the report")
        write_atomically(out / "results.h5", hdf5.encode(merged(targets, resolved)))
        write_report(out)
    if not running:
        write_atomically(out / layout.RESOLVED_CONFIG, resolved)
        controller.checks.save(out / layout.CHECKS)
    for path in sorted(controller.store.damaged):
        print(f"radial: warning: {path} is damaged, and is left out", file=sys.stderr)
    for about in (target.attributes for target in targets if "unfinished" in target.attributes):
        left = "{count:,} of {of:,} points and searches are unfinished".format(
            **about["unfinished"]
        )
        print(f"radial: note: {about['stage']}: {left}", file=sys.stderr)
    print(f"radial: drew what is stored; open {out / 'report.html'}", file=sys.stderr)
