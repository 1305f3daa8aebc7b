"""A row of the table that the benchmarks print."""


def row(work: str, measured: str, target: str, met: bool) -> None:
    """Print what was measured, and whether it met its target."""
    print(f"| {work} | {measured} | {target} | {'met' if met else 'MISSED'} |", flush=True)
