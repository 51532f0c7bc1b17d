rule bound_circuit_distance:
    """The fewest faults that spoil a memory circuit without tripping a detector."""
    name:
        session.rule("bound_circuit_distance")
    output:
        done_marker("bound_circuit_distance"),
    log:
        JOB_LOG,
    priority: job_priority
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        **job_resources("bound_circuit_distance"),
    params:
        command=job_command,
        title=job_title,
    message:
        "{params.title}"
    shell:
        logged("{params.command} {output}")
