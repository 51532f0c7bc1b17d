rule estimate_distance:
    """Upper bounds, from information sets (ours, QDistRnd or dist-m4ri) or Stern's method."""
    name:
        session.rule("estimate_distance")
    input:
        sampled_codes,
    output:
        done_marker("estimate_distance"),
    log:
        JOB_LOG,
    priority: job_priority
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        **job_resources("estimate_distance"),
    params:
        command=job_command,
        title=job_title,
    message:
        "{params.title}"
    shell:
        logged("{params.command} {output}")


rule prove_distance:
    """Lower bounds, by exhaustive search. A long proof is shared among MPI ranks."""
    name:
        session.rule("prove_distance")
    input:
        sampled_codes,
    output:
        done_marker("prove_distance"),
    log:
        JOB_LOG,
    priority: job_priority
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        **job_resources("prove_distance"),
    params:
        command=job_command,
        title=job_title,
    message:
        "{params.title}"
    shell:
        logged("{params.command} {output}")


checkpoint plan_searches:
    """Once these are stored, plan what follows: Stern's method, for the codes left unproved."""
    name:
        session.rule("plan_searches")
    input:
        wave_markers,
    output:
        touch(wave_file("plan_searches")),
    localrule: True
    message:
        "{wildcards.target}: wave {wildcards.wave} is done"
