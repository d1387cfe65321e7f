"""Combine ten million rows from Parquet on two workers with capped memory, beside pandas."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

import ellcomb as ec

RESULT = Path(__file__).parent / "results" / "dask_groups.md"
ROWS, GROUPS, FILES = 10_000_000, 1_000_000, 20
WORKERS, CAP_BYTES = 2, 1_000_000_000


def write_fixes(folder: Path) -> None:
    """Each target's fixes are strewn over all the files."""
    rng, rows = np.random.default_rng(0), ROWS // FILES
    folder.mkdir()
    for number in range(FILES):
        table = pd.DataFrame({"target": rng.integers(GROUPS, size=rows)})
        table[["x", "y"]] = rng.normal(size=(rows, 2))
        table[["sigma_x", "sigma_y"]] = rng.uniform(1, 5, (rows, 2))
        table["rho"] = rng.uniform(-0.9, 0.9, rows)
        table.to_parquet(folder / f"{number:02}.parquet")


def peak_bytes() -> int:
    """The most memory that this process has held. Linux only."""
    # getrusage would count the parent's memory from before this process started.
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024


def with_pandas(folder: Path) -> tuple[float, int]:
    start = time.perf_counter()
    table = pd.read_parquet(folder / "fixes")
    ec.combine_groups(table, by="target").to_parquet(folder / "pandas.parquet")
    return time.perf_counter() - start, peak_bytes()


def with_dask(folder: Path) -> tuple[float, int]:
    with (
        LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            memory_limit=CAP_BYTES,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
        Client(cluster) as client,
    ):
        workers, start = set(client.nthreads()), time.perf_counter()
        table = dd.read_parquet(folder / "fixes")
        ec.combine_groups(table, by="target").to_parquet(folder / "dask", write_index=False)
        seconds, peaks = time.perf_counter() - start, client.run(peak_bytes)
    assert set(peaks) == workers, "a worker passed its cap and was restarted"
    return seconds, max(peaks.values())


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_fixes(folder / "fixes")
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            alone = pool.submit(with_pandas, folder).result()
        shared = with_dask(folder)
        result = pd.read_parquet(folder / "dask").sort_values("group", ignore_index=True)
        expected = pd.read_parquet(folder / "pandas.parquet")
        # Notes name rows by their index, which Dask starts again in each file.
        pd.testing.assert_frame_equal(
            result.drop(columns="notes"), expected.drop(columns="notes"), rtol=1e-9, atol=1e-12
        )
    runs = {"pandas": alone, f"Dask, {WORKERS} workers capped at {CAP_BYTES / 1e9:g} GB": shared}
    lines = [
        f"| {ROWS:,} rows from Parquet, in {len(result):,} groups | time | peak memory a process |",
        "|---|--:|--:|",
        *(
            f"| {run} | {seconds:.1f} s | {peak / 1e9:.2f} GB |"
            for run, (seconds, peak) in runs.items()
        ),
    ]
    RESULT.parent.mkdir(exist_ok=True)
    RESULT.write_text("\n".join(lines) + "\n")
    print(RESULT.read_text())


if __name__ == "__main__":
    main()
