"""Sweeps, on local processes and on a real local Dask cluster."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import mr_notebook as mr

INSTANCES = [mr.examples.mixed(12, 2, seed=seed) for seed in range(2)]
GRID = {"method": ["search", "paper"], "service": ["meet", "locker"], "max_iterations": 30}


@pytest.fixture(scope="module")
def local():
    return mr.sweep(INSTANCES, GRID, seeds=3, progress=False)


@pytest.mark.slow
def test_each_row_is_the_solve_that_it_names(local):
    assert len(local) == 24
    assert local["error"].isna().all()
    row = local.iloc[16]
    assert row["settings"] == "method=search, service=locker"
    assert (
        row["value"]
        == mr.solve(INSTANCES[1], method="search", service="locker", max_iterations=30, seed=1).value
    )
    assert len(mr.figures.sweep(local).data) == 8


@pytest.mark.slow
def test_a_stopped_sweep_resumes_and_a_changed_instance_is_run_again(tmp_path):
    def sweep(instance, seeds):
        return mr.sweep({"town": instance}, {"method": "paper"}, seeds=seeds, journal=path, processes=1)

    path = tmp_path / "sweep.jsonl"
    first = sweep(INSTANCES[0], 2)
    path.write_bytes(path.read_bytes()[:-20])
    second = sweep(INSTANCES[0], 3)
    assert (second["seconds"][:2] == first["seconds"]).tolist() == [True, False]
    pd.testing.assert_frame_equal(sweep(INSTANCES[0], 3), second)
    assert sweep(INSTANCES[1], 1)["value"][0] != first["value"][0]


def test_another_file_is_never_taken_for_a_journal(tmp_path):
    (tmp_path / "thesis.txt").write_text("years of work")
    with pytest.raises(mr.InputError, match="not a sweep's journal"):
        mr.sweep(INSTANCES, journal=tmp_path / "thesis.txt")
    assert (tmp_path / "thesis.txt").read_text() == "years of work"


@pytest.mark.slow
def test_a_run_that_fails_or_ends_its_process_is_only_a_row():
    declare = mr.paper.declare_oracle(1, 1, 1)
    threads = declare(lambda problem: int(os.environ["OMP_NUM_THREADS"] + " thread"))
    oracles = [threads, declare(lambda problem: os._exit(1)), "auto"]
    table = mr.sweep(INSTANCES[0], {"method": "paper", "oracle": oracles}, processes=1)
    assert table["error"].notna().tolist() == [True, True, False]
    assert "'1 thread'" in table["error"][0]


def test_a_mistyped_setting_is_refused_at_once():
    with pytest.raises(mr.InputError, match="'methd'"):
        mr.sweep(INSTANCES, {"methd": "paper"})


def test_constraints_are_swept_on_an_instance_as_on_its_file(tmp_path):
    points = {"depot": (0, 0), "near": (5, 0), "far": (9, 0), "home": (10, 0)}
    town = mr.Instance.from_points(points, repairmen=["depot"], clients=["home"], client_speed=1)
    town = town.replace(meeting_places=("near", "far"))
    town.save(tmp_path / "town.json")
    table = mr.sweep(
        [town, tmp_path / "town.json"], {"max_walk": [None, 2, 0.5]}, processes=1, progress=False
    )
    assert table["value"].fillna(-1).tolist() == [5, 9, -1] * 2
    assert "0.5" in table["error"][2]


@pytest.mark.slow
def test_a_cluster_uses_the_callers_files_and_not_its_own(tmp_path, monkeypatch):
    import distributed

    for folder, x in (("workers", 34), ("caller", 4)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "lockers.csv").write_text(f"name,x,y\nlocker,{x},0\n")
    (tmp_path / "caller/town.csv").write_text("role,name,x,y,speed\nvan,van,0,0,1\nclient,Ada,5,0,1\n")
    monkeypatch.chdir(tmp_path / "workers")
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        monkeypatch.chdir(tmp_path / "caller")
        settings = {"meeting_places": "lockers.csv"}
        table = mr.sweep("town.csv", settings, cluster=cluster.scheduler_address, progress=False)
    assert table["value"].tolist() == [4]


@pytest.mark.slow
def test_a_cluster_gives_the_same_rows_though_a_worker_is_ended(local, tmp_path):
    import distributed

    journal, where = tmp_path / "sweep.jsonl", {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster,
        ThreadPoolExecutor(1) as thread,
    ):
        running = thread.submit(
            mr.sweep, INSTANCES, GRID, seeds=3, journal=journal, cluster=cluster.scheduler_address
        )
        while not running.done() and not (journal.exists() and "value" in journal.read_text()):
            time.sleep(0.002)
        os.kill(next(iter(cluster.workers.values())).pid, 9)
        table = running.result()
    pd.testing.assert_frame_equal(table.drop(columns="seconds"), local.drop(columns="seconds"))
