rule search_codes:
    """Draw a batch of random codes, or take named ones, and find distances or confinement."""
    output:
        receipt=f"{RUN}/{{job,search-[A-Za-z0-9_-]+}}.done",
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
