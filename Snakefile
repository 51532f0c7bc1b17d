from radial.cli.snakefile import SUMMARIES, Session
from radial.sweep.outputs import stage_files
from radial.sweep.running.job_logs import logged
from radial.sweep.running.launch import script_command
from radial.sweep.layout import WORKFLOW

session = Session(workflow)
STAGES = session.controller.all_stages
RUN = session.controller.folder
ENVIRONMENT = str(WORKFLOW.joinpath("envs", "environment.yaml"))


workdir: session.controller.out


wildcard_constraints:
    stage=r"[\w-]+",


rule all:
    default_target: True
    input:
        lambda _: session.target("all"),
    message:
        "all is up to date"


for target in ["experiments", *STAGES]:

    rule:
        name:
            target
        input:
            lambda _, target=target: session.target(target),
        message:
            f"{target} is up to date"


include: "workflow/rules/waves.smk"
include: "workflow/rules/search.smk"
include: "workflow/rules/decode.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/draw.smk"


onsuccess:
    session.announce_success()


onerror:
    session.announce_failure()
