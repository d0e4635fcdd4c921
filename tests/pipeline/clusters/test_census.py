"""What a census sees on the scheduler that a run starts itself."""

from distributed import Client

from pipeline.clusters import census, local


def test_a_kill_for_memory_is_seen_although_the_scheduler_keeps_no_log():
    with local.cluster(n_workers=0, host=local.LOOPBACK) as cluster, Client(cluster) as client:
        client.sync(census.install, client)
        assert client.sync(census.take, client)["last_kill"] is None
        client.log_event("worker-restart-memory", {"rss": 10**8})
        _, used = client.sync(census.take, client)["last_kill"]
    assert used == 10**8
