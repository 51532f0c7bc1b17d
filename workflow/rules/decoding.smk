rule decode_chunk:
    """Sample and decode one range of a point's shots, on MPI ranks."""
    name:
        session.rule("decode_chunk")
    output:
        done_marker("decode_chunk"),
    log:
        JOB_LOG,
    priority: job_priority
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        **job_resources("decode_chunk"),
    params:
        command=job_command,
        title=job_title,
    message:
        "{params.title}"
    shell:
        logged("{params.command} {output}")


rule split_replicas:
    """Estimate a failure rate too low to sample, with a replica on each MPI rank."""
    name:
        session.rule("split_replicas")
    output:
        done_marker("split_replicas"),
    log:
        JOB_LOG,
    priority: job_priority
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        **job_resources("split_replicas"),
    params:
        command=job_command,
        title=job_title,
    message:
        "{params.title}"
    shell:
        logged("{params.command} {output}")


checkpoint plan_shots:
    """From the speed and the failures so far, plan more shots until each point has its limit."""
    name:
        session.rule("plan_shots")
    input:
        wave_markers,
    output:
        touch(wave_file("plan_shots")),
    localrule: True
    message:
        "{wildcards.target}: wave {wildcards.wave} is done"
