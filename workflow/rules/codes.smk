rule sample_codes:
    """Draw the ensembles' random radial codes into the store."""
    name:
        session.rule("sample_codes")
    output:
        done_marker("sample_codes"),
    log:
        JOB_LOG,
    priority: job_priority
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        **job_resources("sample_codes"),
    params:
        command=job_command,
        title=job_title,
    message:
        "{params.title}"
    shell:
        logged("{params.command} {output}")


rule select_best_code:
    """Rank an ensemble's codes by distance, and prove the best."""
    name:
        session.rule("select_best_code")
    input:
        sampled_codes,
    output:
        done_marker("select_best_code"),
    log:
        JOB_LOG,
    priority: job_priority
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        **job_resources("select_best_code"),
    params:
        command=job_command,
        title=job_title,
    message:
        "{params.title}"
    shell:
        logged("{params.command} {output}")
