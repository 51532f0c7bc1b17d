rule measure_confinement:
    """The least and the mean syndrome weight of errors of each weight."""
    name:
        session.rule("measure_confinement")
    output:
        done_marker("measure_confinement"),
    log:
        JOB_LOG,
    priority: job_priority
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        **job_resources("measure_confinement"),
    params:
        command=job_command,
        title=job_title,
    message:
        "{params.title}"
    shell:
        logged("{params.command} {output}")
