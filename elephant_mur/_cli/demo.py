"""The simulated inputs of ``--demo``."""

from typing import Any

import neo
import numpy as np
import quantities as pq

from .. import generation


def trains() -> dict[str, neo.SpikeTrain]:
    """Simulate a train without memory, and three with."""
    coupled = generation.HistoryDependentExponentialProcess
    processes = {
        "Poisson (no memory)": coupled(0.0, rate=10 * pq.Hz, rng=0),
        "coupled intervals": coupled(0.5, rate=10 * pq.Hz, rng=1),
        "tent map": generation.TentMapProcess(rng=2),
        "heartbeats": generation.HeartbeatProcess(rng=3),
    }
    return {name: process.generate_spiketrain() for name, process in processes.items()}


def pairs() -> dict[str, neo.SpikeTrain]:
    """Simulate three trains, of which one follows another."""
    rng = np.random.default_rng(0)
    leader, follower, bystander = rng.uniform(0, 100, (3, 1000))
    follower[:300] = leader[:300] + rng.uniform(0.002, 0.006, 300)
    times = {"leader": leader, "follower": follower, "bystander": bystander}
    return {name: neo.SpikeTrain(np.sort(t), units="s", t_stop=101) for name, t in times.items()}


def hearts() -> dict[str, dict[str, Any]]:
    """Simulate twelve hearts, whose slow rhythm is stronger when tilted, as in the paper."""
    rng = np.random.default_rng(0)
    strengths = {f"simulated {i + 1}": rng.uniform(0.45, 0.7) for i in range(12)}

    def heart(strength: float, interval: float, n: int) -> Any:
        mean = interval * rng.uniform(0.9, 1.1) * pq.s
        process = generation.HeartbeatProcess(strength, mean_interval=mean, n_spikes=n, rng=rng)
        return process.generate_spiketrain()

    return {
        "rest": {name: heart(each, 0.95, 450) for name, each in strengths.items()},
        "tilt": {name: heart(each + 0.15, 0.8, 300) for name, each in strengths.items()},
    }
