"""When a run gives up on its cluster, judged on made-up censuses and times."""

import pytest

from pipeline.clusters import stalls
from pipeline.clusters.code_version import ClusterUnusable
from pipeline.clusters.stalls import AwakeClock, Patience, StallWatch

SHORT_OF_MEMORY = {"a": (850_000_000, 10**9)}


def census(workers="a", paused=None, executing=False, transitions=0, last_kill=None):
    return {
        "threads": dict.fromkeys(workers, 1),
        "paused": paused or {},
        "last_kill": last_kill,
        "executing": executing,
        "transitions": transitions,
        "awaited": "a",
    }


def gives_up(patience, census_at, seconds=4000):
    """The second at which it does, and its reason."""
    watch = StallWatch(patience)
    for now in range(seconds):
        try:
            watch.answer(census_at(now), now)
        except ClusterUnusable as error:
            return now, str(error)
    return None


def test_a_suspension_counts_for_little(monkeypatch):
    readings = iter([100.0, 100.5, 101.0, 4000.0, 4000.5])
    with monkeypatch.context() as patch:
        patch.setattr(stalls, "time", type("Time", (), {"monotonic": lambda: next(readings)}))
        clock = AwakeClock()
        assert [clock() for _ in range(4)] == [0.5, 1.0, 3.0, 3.5]


def test_the_wait_for_a_worker_counts_from_the_last_one():
    when, reason = gives_up(Patience(60, "start one"), lambda t: census("a" if t <= 9 else ""))
    assert when == 70 and reason == "there was no worker for 60 s (cluster.timeout_s); start one"


def test_paused_workers_end_a_run_long_before_a_queues_time_limit(capsys):
    patience = Patience(3600, memory_setting="cluster.memory")
    when, reason = gives_up(patience, lambda t: census("a", SHORT_OF_MEMORY, executing=t <= 100))
    assert when == 131
    assert reason.endswith("a, which uses 0.85 GB of its 1.00 GB of memory; raise cluster.memory")
    assert capsys.readouterr().err.count("warning") == 1


def test_workers_that_are_killed_as_they_start(capsys):
    when, reason = gives_up(Patience(3600), lambda t: census("", last_kill=(t // 4, 10**8)))
    assert when == 31 and "restarted a worker that used 0.10 GB of memory; raise" in reason
    assert capsys.readouterr().err.count("warning") == 1


def test_a_killed_worker_that_never_comes_back():
    def census_at(t):
        return census("a" if t < 12 else "", transitions=t, last_kill=(t >= 10, 10**8))

    when, reason = gives_up(Patience(3600), census_at)
    assert when == 42 and reason.startswith("no worker has enough memory")


def test_a_kill_is_not_blamed_for_a_later_wait_in_the_queue():
    def census_at(t):
        return census("a" if t < 100 else "", transitions=t, last_kill=(t >= 10, 10**8))

    when, reason = gives_up(Patience(3600), census_at)
    assert when == 3700 and reason.startswith("there was no worker")


def test_a_kill_before_the_run_is_not_its_concern(capsys):
    when, _ = gives_up(Patience(3600), lambda t: census("", last_kill=(0, 10**8)))
    assert when == 3601 and not capsys.readouterr().err


@pytest.mark.parametrize(
    "census_at",
    [
        lambda t: census(executing=True),
        lambda t: census(transitions=t),
        lambda t: census("ab", SHORT_OF_MEMORY, transitions=t // 40),
    ],
    ids=["one long task", "tasks too short to be seen", "one of two workers is paused"],
)
def test_a_cluster_that_moves_is_never_given_up(census_at):
    assert gives_up(Patience(60), census_at) is None


def test_idle_workers_are_given_up_only_where_there_is_a_network():
    when, reason = gives_up(Patience(60), lambda t: census("ab"))
    assert when == 61 and "waits for worker a" in reason
    assert gives_up(Patience(60, has_network=False), lambda t: census("ab")) is None


def test_a_silent_scheduler():
    watch = StallWatch(Patience(60))
    watch.answer(census(), 100)
    watch.no_answer(160)
    with pytest.raises(ClusterUnusable, match="has not answered for 60 s"):
        watch.no_answer(161)
