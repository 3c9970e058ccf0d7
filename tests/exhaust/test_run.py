"""Shards, workers, folders and Dask, with the sweep as their job."""

import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import psutil
import pytest

import causal_verify as cv
from support import COMMAND, ROOT, slow
from workers import wait_until


def test_graphs_from_a_file(cli):
    hard = cv.read_graph(ROOT / "examples" / "counterexample-11.txt").to_networkx().to_undirected()
    lines = [nx.to_graph6_bytes(g).decode() for g in (hard, nx.path_graph(20), nx.empty_graph(3))]
    rows = cli("sweep", "--graphs", "graph.txt", "--json", graph="".join(lines)).json["rows"]
    assert [(r["nodes"], r["first_set_fails_all"]) for r in rows] == [(3, 0), (11, 1), (20, 0)]
    for text, message in [
        ("Bw\nCl\n", "line 2: the graph has a chordless"),
        ("Bw\n\n!!", "line 3"),
        ("", "no graphs"),
    ]:
        run = cli("sweep", "--graphs", "graph.txt", graph=text)
        assert run.status == 2
        assert message in run.err


def test_a_killed_sweep_leaves_no_process_and_resumes(cli, tmp_path):
    options = ["sweep", "--nodes", "8", "--max-size", "1", "--method", "witness", "--json", "--out"]
    process = psutil.Popen([*COMMAND, *options, "killed"], stdout=subprocess.DEVNULL)
    wait_until(lambda: list(tmp_path.glob("killed/shard-7-*")))
    children = process.children(recursive=True)
    process.kill()
    process.wait()
    wait_until(
        lambda: all(not c.is_running() or c.status() == psutil.STATUS_ZOMBIE for c in children)
    )
    assert not (tmp_path / "killed" / "summary.json").exists()
    assert cli(*options, "killed").json == cli(*options, "whole").json


def test_folders_are_guarded(cli, tmp_path):
    options = ["sweep", "--nodes", 5, "--json", "--out", "out"]
    first = cli(*options).json
    shard = tmp_path / "out" / "shard-5-0.json"
    shard.write_text(shard.read_text().replace('"graphs": 15', '"graphs": 14'))
    (tmp_path / "out" / "shard-4-0.json").write_text("{")
    run = cli(*options)
    assert run.json == first
    assert run.err.count("damaged") == 2
    assert "max_size is None, not 2" in cli(*options, "--max-size", 2).err
    assert cli("sweep", "--graphs", "graph.txt", "--out", "files", graph="Bw").status == 0
    assert "other graphs" in cli("sweep", "--graphs", "graph.txt", "--out", "files", graph="Bg").err


def test_a_folder_of_format_one_is_read_without_computing(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests" / "data" / "sweep-1", tmp_path / "out")
    stored = json.loads((tmp_path / "out" / "summary.json").read_text())
    monkeypatch.setattr(sys, "executable", "no worker can start")
    rows = cv.sweep_graphs(5, max_size=2, out=tmp_path / "out").to_dict()["rows"]
    assert all(row.items() >= old.items() for row, old in zip(rows, stored["rows"], strict=True))


@pytest.mark.parametrize("ending", ["exit 9", "echo '>Z 5 graphs generated' >&2", "printf B"])
def test_a_generator_that_dies_is_not_counted(cli, tmp_path, monkeypatch, ending):
    fake = tmp_path / "geng"
    fake.write_text(f'#!/bin/sh\necho A_\n[ "$1" = -cTq ] && exit 0\n{ending}\n')
    fake.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    run = cli("sweep", "--nodes", 2, "--out", "out")
    assert run.status == 2
    assert "stopped early" in run.err
    assert not list(tmp_path.glob("out/shard*"))


@slow
def test_dask_survives_a_killed_worker(tmp_path):
    from distributed import Client, LocalCluster

    options = {"max_size": 1, "method": "witness", "generator": "built-in"}
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        pids = client.run(os.getpid)
        with ThreadPoolExecutor() as pool:
            address = cluster.scheduler_address
            sweep = pool.submit(cv.sweep_graphs, 8, scheduler=address, out=tmp_path, **options)
            wait_until(lambda: list(tmp_path.glob("shard-*")))
            busy = next(worker for worker, tasks in client.processing().items() if tasks)
            os.kill(pids[busy], signal.SIGKILL)
            assert sweep.result(timeout=200) == cv.sweep_graphs(8, **options)
