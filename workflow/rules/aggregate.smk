checkpoint finish_wave:
    input:
        receipts=lambda wildcards: session.wave(wildcards.stage, int(wildcards.wave)),
    output:
        touch(f"{RUN}/{{stage}}-{{wave,[0-9]+}}.wave"),
    localrule: True
    message:
        "{wildcards.stage}: wave {wildcards.wave} is done"


rule aggregate_stage:
    input:
        waves=finished_waves,
    output:
        aggregate="aggregates/{stage}-{stamp,[0-9a-f]+}.h5",
    log:
        f"{RUN}/aggregate-{{stage}}-{{stamp}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        command=lambda _: script_command("aggregate_stage"),
    message:
        "aggregating {wildcards.stage}"
    shell:
        logged("{params.command} {wildcards.stage} {output.aggregate}")


rule merge_stages:
    input:
        aggregates=lambda _: [session.aggregate(stage) for stage in session.reported()],
        stamp=lambda _: session.summary_stamp,
    output:
        results="results.h5",
    log:
        f"{RUN}/merge.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        command=lambda _: script_command("merge_stages"),
    message:
        "writing results.h5"
    shell:
        logged("{params.command} {output.results} {input.aggregates}")
