"""Watching real workers, in this process."""

import asyncio
import threading
import time

import pytest
from distributed import Client
from distributed.core import Status

from pipeline.clusters import local
from pipeline.clusters.connect import connect
from pipeline.clusters.pool import WorkerPool
from pipeline.clusters.stalls import Patience
from pipeline.config.cluster_settings import LocalSettings, SchedulerSettings
from pipeline.stopping import Stopped
from tests.support.processes import wait_until


@pytest.fixture
def own_client():
    with local.cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


def pause(client, workers):
    """As Dask does when their memory is short."""
    client.run(lambda dask_worker: setattr(dask_worker, "status", Status.paused), workers=workers)
    wait_until(lambda: not {w.address for w in client.cluster.scheduler.running} & set(workers))


def poll_until(pool, condition):
    wait_until(lambda: pool.check_health(now=True) or condition(), 30)


def test_the_tasks_of_a_paused_worker_go_to_another(own_client, capsys):
    first, second = own_client.nthreads()
    pool = WorkerPool(own_client)
    # Only the worker knows that it has paused, so the scheduler still gives it a task.
    workers = {worker.address: worker for worker in own_client.cluster.workers.values()}
    workers[first].state.running = False
    task = own_client.submit(abs, -3, workers=[first], allow_other_workers=True)
    wait_until(lambda: own_client.processing()[first])
    pause(own_client, [first])
    poll_until(pool, task.done)
    assert task.result() == 3 and list(own_client.who_has([task])[task.key]) == [second]
    (warning,) = capsys.readouterr().err.splitlines()
    assert f"paused worker {first}" in warning and "--memory-limit" in warning


def test_a_run_stops_if_every_worker_stays_paused(own_client):
    pause(own_client, list(own_client.nthreads()))
    pool = WorkerPool(own_client, Patience(timeout_s=0.2))
    with pytest.raises(
        Stopped, match=r"no worker has enough memory.*paused.*raise the workers' memory limit"
    ):
        poll_until(pool, lambda: False)


def test_a_poll_waits_for_no_scheduler_and_asks_it_one_thing_at_a_time(own_client, monkeypatch):
    pool = WorkerPool(own_client)
    pool.verify()
    handlers, asked, may_answer = own_client.cluster.scheduler.handlers, [], threading.Event()
    answer = handlers["heliosweep_census"]

    async def slowly():
        asked.append(True)
        deadline = time.monotonic() + 20
        while not may_answer.is_set() and time.monotonic() < deadline:
            await asyncio.sleep(0.01)
        asked.append(may_answer.is_set())
        return answer() | {"threads": dict.fromkeys(own_client.cluster.scheduler.workers, 5)}

    handlers["heliosweep_census"] = slowly
    wait_until(lambda: pool.check_health() or asked)
    for _ in range(100):
        pool.check_health()
    assert asked == [True] and pool.threads == 2
    may_answer.set()
    wait_until(lambda: pool.check_health() or pool.threads == 10)


def test_a_fault_in_leaving_a_scheduler_does_not_hide_why_the_run_stopped(own_client, monkeypatch):
    close = Client.close

    def as_while_connecting_again(client, timeout):
        close(client, timeout)
        raise RuntimeError("ConnectionPool is closed")

    settings = SchedulerSettings(address=own_client.scheduler.address)
    with monkeypatch.context() as patch:
        patch.setattr(Client, "close", as_while_connecting_again)
        with pytest.raises(Stopped, match="the cause"), connect(settings):
            raise Stopped("the cause")


def test_whatever_a_client_raises_without_its_scheduler_stops_the_run(own_client):
    stopped = pytest.raises(Stopped, match="connection to the scheduler was lost")
    with stopped, connect(LocalSettings(), own_client):
        own_client.close()
        own_client.submit(abs, -3)
