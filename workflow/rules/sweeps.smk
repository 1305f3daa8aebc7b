rule chunk:
    """Solve one block of a sweep. Its name is a digest of its numbers and of the solver."""
    output:
        plan.path("chunks/{chunk}.nc"),
    log:
        plan.path("logs/chunk.{chunk}.log"),
    conda:
        "../envs/shell.yaml"
    threads: 1
    resources:
        mem_mb=plan.mem_mb,
        runtime=plan.runtime,
    shell:
        '"$CALSHIELD_PYTHON" -P -m calshield.pipeline chunk {wildcards.chunk:q} 2>&1 | tee {log:q}'


rule gather:
    input:
        chunks=plan.chunks,
        trigger=plan.trigger("gather.{sweep}"),
    output:
        plan.path("sweeps/{sweep}.nc"),
    log:
        plan.path("logs/gather.{sweep}.log"),
    conda:
        "../envs/shell.yaml"
    threads: 1
    resources:
        mem_mb=plan.mem_mb,
        runtime=plan.runtime,
    shell:
        '"$CALSHIELD_PYTHON" -P -m calshield.pipeline gather {wildcards.sweep:q} 2>&1 | tee {log:q}'


rule verdicts:
    """Write the rows of a table sweep as CSV."""
    input:
        sweep=plan.path("sweeps/{sweep}.nc"),
        trigger=plan.trigger("verdicts.{sweep}"),
    output:
        plan.path("sweeps/{sweep}.csv"),
    log:
        plan.path("logs/verdicts.{sweep}.log"),
    localrule: True
    conda:
        "../envs/shell.yaml"
    shell:
        '"$CALSHIELD_PYTHON" -P -m calshield.pipeline verdicts {wildcards.sweep:q} 2>&1 | tee {log:q}'
