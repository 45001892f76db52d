"""The paper's simulation 2."""

import neo
import numpy as np
import quantities as pq

from .._base.checks import duration, number_between, whole_number
from .._base.seeds import as_seed
from .._base.types import Seed

# Izhikevich's a, b, c and d, and the standard deviation of the thalamic input.
_CELLS = {"RS": (0.02, 0.2, -65.0, 8.0, 5.0), "LTS": (0.02, 0.25, -65.0, 2.0, 2.0)}
_PEAK = 30.0  # mV


class IzhikevichNetwork:
    """The paper's simulation 2: regular-spiking (RS) and low-threshold-spiking (LTS) cells.

    Every cell receives noise and the spikes of all cells, through weights drawn from U(0, 1)
    for RS senders and -U(0, 1) for LTS senders, times ``coupling``. The model is that of
    Izhikevich (2003), IEEE Transactions on Neural Networks 14:1569, in steps of 1 ms.

    Parameters
    ----------
    coupling : float
        The paper's α, from 0 to 1.
    t_stop : pq.Quantity
        The duration, which the paper does not give.
    n_excitatory, n_inhibitory : int
        The numbers of RS and LTS cells.
    rng : int or numpy.random.Generator, optional
        One seed gives the same weights at every coupling.

    Examples
    --------
    >>> trains = IzhikevichNetwork(0.5, t_stop=0.2 * pq.s, rng=0).generate_spiketrains()
    >>> len(trains), trains[0].annotations["cell_type"], trains[-1].annotations["cell_type"]
    (1000, 'RS', 'LTS')
    """

    def __init__(
        self,
        coupling: float = 1.0,
        *,
        t_stop: pq.Quantity = 20 * pq.s,
        n_excitatory: int = 800,
        n_inhibitory: int = 200,
        rng: Seed = None,
    ) -> None:
        coupling = number_between("coupling", coupling, 0, 1, closed=True)
        self._t_stop = duration("t_stop", t_stop)
        self._types = ["RS"] * whole_number("n_excitatory", n_excitatory, 1, 10_000)
        self._types += ["LTS"] * whole_number("n_inhibitory", n_inhibitory, 0, 10_000)
        self._rng = np.random.default_rng(as_seed(rng))
        self._weights = coupling * self._rng.random((len(self._types),) * 2)  # A row a sender.
        self._weights[n_excitatory:] *= -1

    def generate_spiketrains(self) -> list[neo.SpikeTrain]:
        """Run the network from rest with new noise, and return a train in seconds for each cell."""
        a, b, c, d, noise = np.array([_CELLS[each] for each in self._types]).T.copy()
        v, u = c.copy(), b * c
        spikes: list[list[float]] = [[] for _ in self._types]
        for millisecond in range(round(self._t_stop * 1000)):
            fired = np.flatnonzero(v >= _PEAK)
            for cell in fired.tolist():
                spikes[cell].append(millisecond / 1000)
            v[fired], u[fired] = c[fired], u[fired] + d[fired]
            current = noise * self._rng.normal(size=len(v)) + self._weights[fired].sum(axis=0)
            for _ in range(2):  # Two half steps, as the model's author takes.
                v += (0.04 * v**2 + 5 * v + 140 - u + current) / 2
            u += a * (b * v - u)
        return [
            neo.SpikeTrain(times, units="s", t_stop=self._t_stop, unit_id=cell, cell_type=kind)
            for cell, (times, kind) in enumerate(zip(spikes, self._types, strict=True))
        ]
