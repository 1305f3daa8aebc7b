rule chunk:
    """Solve one part of a sweep. Its name is a digest of its numbers and of the solver."""
    output:
        in_results("chunks/{chunk}.nc"),
    log:
        in_results("logs/chunk.{chunk}.log"),
    priority: 1
    threads: 1
    resources:
        mem_mb=requested_mb,
        runtime=requested_minutes,
    shell:
        job_command("chunk")


rule gather:
    input:
        chunks=chunk_files,
        trigger=trigger_of("gather.{sweep}"),
    output:
        in_results("sweeps/{sweep}.nc"),
    log:
        in_results("logs/gather.{sweep}.log"),
    priority: 1
    threads: 1
    resources:
        mem_mb=requested_mb,
        runtime=requested_minutes,
    params:
        recipe=recipe_of("gather.{sweep}"),
    shell:
        job_command("gather")


rule verdicts:
    """Write the rows of a table sweep as CSV."""
    input:
        sweep=in_results("sweeps/{sweep}.nc"),
        trigger=trigger_of("verdicts.{sweep}"),
    output:
        in_results("sweeps/{sweep}.csv"),
    log:
        in_results("logs/verdicts.{sweep}.log"),
    localrule: True
    resources:
        local_jobs=1,
    params:
        recipe=recipe_of("verdicts.{sweep}"),
    shell:
        job_command("verdicts")
