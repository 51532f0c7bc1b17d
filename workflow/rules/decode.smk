rule decode_chunk:
    """Sample and decode one range of one point's shots, on MPI ranks."""
    output:
        receipt=f"{RUN}/{{job,decode-[A-Za-z0-9_-]+}}.done",
    log:
        f"{RUN}/{{job}}.log",
    conda:
        ENVIRONMENT
    threads: job_field("threads")
    resources:
        **job_resources(),
    params:
        command=job_field("command"),
        title=job_field("title"),
    message:
        "{params.title}"
    shell:
        logged("{params.command} {output.receipt}")
