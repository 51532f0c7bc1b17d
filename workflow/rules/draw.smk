rule stamp_settings:
    """A new stamp replaces the old, so that going back to earlier settings is a change too."""
    output:
        stamp="aggregates/{kind,style|summary}-{stamp,[0-9a-f]+}.json",
    log:
        f"{RUN}/{{kind}}-{{stamp}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        style=lambda _: session.style(),
    message:
        "noting the {wildcards.kind} settings"
    shell:
        "rm -f aggregates/{wildcards.kind}-*.json; printf %s {params.style:q} > {output.stamp}"


for stage in STAGES:

    rule:
        name:
            f"draw_{stage}"
        input:
            aggregate=lambda _, stage=stage: session.aggregate(stage),
            style=lambda _: session.style_file,
        output:
            stage_files(stage),
        log:
            f"{RUN}/draw-{stage}.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            command=lambda _: script_command("draw_stage"),
        message:
            f"drawing {stage}"
        shell:
            logged("{params.command} {input.aggregate} {input.style}")


rule write_report:
    input:
        results="results.h5",
        drawn=lambda _: [file for stage in session.reported() for file in stage_files(stage)],
    output:
        SUMMARIES[1:],
    log:
        f"{RUN}/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        command=lambda _: script_command("write_report"),
    message:
        "writing the report"
    shell:
        logged("{params.command}")
