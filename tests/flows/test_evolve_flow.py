import json

import pandas as pd


def test_a_cloud_split_over_two_workers_has_the_same_fates(run, dask_cluster, tmp_path):
    command = ["evolve", "galileo-collision", "--bins", 200, "--years", 50, "--drag", "--json"]
    alone = run(*command, "--out", tmp_path / "alone")
    split = run(*command, "--out", tmp_path / "split", "--scheduler", dask_cluster)
    assert split.code == 0, split.err
    assert json.loads(split.out) == json.loads(alone.out)
    assert json.loads(split.out)["clouds"][0]["reentered"]["count"] > 0
    # Another process may round otherwise, and so choose other steps. Every fate must still be the same.
    tables = [pd.read_csv(tmp_path / folder / "evolution.csv") for folder in ("split", "alone")]
    pd.testing.assert_frame_equal(*tables, rtol=1e-3)
