"""The Snakefile's view of a run: its options, its files and its messages."""

import json
import os
import sys
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from radial.base.errors import StorageError
from radial.base.files import digest, require_writable
from radial.base.text import read_bytes
from radial.cli.messages import clear_errors
from radial.sweep import layout
from radial.sweep.outputs import stage_files
from radial.sweep.running.controller import Controller
from radial.sweep.running.status import jobs_by_state
from radial.sweep.settings.loading import default_files, load_config

REQUEST_VARIABLE = "RADIAL_REQUEST"  # how `radial run` passes on its options
SUMMARIES = ["results.h5", "decoding.csv", "report.html", "tables/claims.csv", "tables/claims.md"]


def check_request(controller: Controller, targets: Sequence[str]) -> None:
    """Everything that can be wrong is found here, before any work starts."""
    stages = controller.stages_for(targets)
    for path in controller.config.plot.references:
        from radial.results.references import read_reference  # takes a second to import

        read_reference(path)
    controller.choose(stages)


def _controller(workflow: Any) -> Controller:
    if REQUEST_VARIABLE in os.environ:
        request = json.loads(os.environ.pop(REQUEST_VARIABLE))
        config = load_config(list(map(Path, request["files"])), request["options"])
        return Controller(config, request["run"])
    files = list(map(Path, workflow.config_settings.configfiles)) or default_files()
    return Controller(load_config(files, workflow.config_settings.config))


class Session:
    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        with clear_errors():
            self.controller = _controller(workflow)
        mark = self.controller.out / layout.AGGREGATES / layout.PREVIEWED
        self._previewed = mark.read_text() if mark.exists() else ""

    @cached_property
    def _started(self) -> Controller:
        """Snakemake knows its targets and its executor only once it builds the graph of jobs."""
        workflow, executor = self._workflow, self._workflow.executor_plugin
        targets = set(workflow.dag_settings.targets)
        named = [target for target in self.controller.targets if target in targets]
        by_file = [
            stage for stage in self.controller.all_stages if targets & set(stage_files(stage))
        ]
        on_slurm = executor is not None and executor.name == "slurm"
        if on_slurm:
            from radial.sweep.cluster.executor import PatientExecutor
            from radial.sweep.cluster.options import require_supported

            with clear_errors():
                require_supported(workflow)
            PatientExecutor.controller, executor.executor = self.controller, PatientExecutor
        with clear_errors():
            check_request(self.controller, [*named, *by_file])
            self.controller.start(
                cores=None if on_slurm else workflow.resource_settings.cores or 1,
                writing=executor is not None and not workflow.dryrun,
                jobs=workflow.resource_settings.nodes,
            )
        return self.controller

    def wave(self, stage: str, index: int) -> list[str]:
        with clear_errors():
            return self._started.wave(stage, index)

    def aggregate(self, stage: str) -> str:
        with clear_errors():
            return self._started.aggregate(stage)

    def style(self) -> str:
        return json.dumps(self.controller.config.plot.model_dump(mode="json"))

    @cached_property
    def style_file(self) -> str:
        """Named by all that decides how results look, the drawing code included."""
        texts = (layout.WORKFLOW / "workflow" / "report").iterdir()
        sources = [*(Path(__file__).parents[1] / "results").rglob("*.py"), *texts]
        contents = [
            digest(read_bytes(path))
            for path in [*sorted(sources), *self.controller.config.plot.references]
        ]
        contents.append(self._previewed)
        return f"{layout.AGGREGATES}/style-{digest([self.style(), contents])}.json"

    @cached_property
    def summary_stamp(self) -> str:
        """Changes when the report would hold other stages or another configuration."""
        configuration = self.controller.config.model_dump(mode="json", exclude={"out"})
        stamp = digest([configuration, self.reported(), self._previewed])
        return f"{layout.AGGREGATES}/summary-{stamp}.json"

    def reported(self) -> list[str]:
        return self._started.reported_stages()

    def target(self, name: str) -> list[str]:
        """Snakemake makes a missing intermediate file only if a target names it, so all do."""
        stages = dict.fromkeys([*self.controller.targets[name], *self.reported()])
        files = [file for stage in stages for file in (self.aggregate(stage), *stage_files(stage))]
        return [*files, self.style_file, self.summary_stamp, *SUMMARIES]

    def announce_success(self) -> None:
        print(f"radial: done; open {self.controller.out / 'report.html'}", file=sys.stderr)

    def announce_failure(self) -> None:
        for job in jobs_by_state(self.controller.out / self.controller.folder, running=False)[
            "failed"
        ][:10]:
            print(f"radial: {job['job']}: {job['reason']}\n  log: {job['log']}", file=sys.stderr)
        try:  # on a full disk, a job cannot even log why it failed
            require_writable(self.controller.out)
        except StorageError as error:
            print(f"radial: {error}", file=sys.stderr)
        print("radial: finished work is kept; the same command carries on", file=sys.stderr)
