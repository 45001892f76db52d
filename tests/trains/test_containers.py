"""Telling which trains are one neuron's, and the containers of other packages."""

import re
from collections import UserDict
from types import SimpleNamespace

import neo
import numpy as np
import pandas as pd
import pytest
import quantities as pq
from elephant.trials import TrialsFromLists

import elephant_mur as em
from elephant_mur._trains.containers import units_in

QUICK = {"n_surrogates": 19, "rng": 0, "n_jobs": 1}


def trials(*rows):
    """Each row lists a trial's trains as a name, an id, or both."""

    def train(label):
        name, unit_id = {str: (label, None), int: (None, label)}.get(type(label), label)
        own = {} if unit_id is None else {"unit_id": unit_id}
        return neo.SpikeTrain([1.0], units="s", t_stop=2, name=name, **own)

    return TrialsFromLists([[train(label) for label in row] for row in rows])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[1, 2], [1, 3]], "index 1 have the unit_id '2' in one trial and '3'"),
        ([[1, 2], [2, 1]], "unit_id in different orders"),
        ([["a", "b"], ["b", "a"]], "name in different orders"),
        ([["a", "b"], ["c", "d"]], "may be different neurons"),
        ([["a trial 1", "b trial 1"], ["b trial 2", "a trial 2"]], "different orders"),
        ([[("a", 0), ("b", 1)], [("b", 0), ("c", 1)]], "may be different neurons"),
        ([[("ch1", 1), ("ch2", 1)], [("ch1", 1), ("ch3", 1)]], "may be different neurons"),
    ],
)
def test_different_neurons_are_not_pooled(rows, message):
    with pytest.raises(ValueError, match=message):
        em.population_mur(trials(*rows))


@pytest.mark.parametrize(
    "rows",
    [
        [["a", "b"], ["a", "b"]],
        [["a, trial 0", "b, trial 0"], ["a, trial 1", "b, trial 1"]],
        [["a", "b"], ["a", (None, None)]],
        [["Trial_0"], ["Trial_1"]],
    ],
)
def test_the_same_neurons_are(rows):
    assert [len(unit.trials) for unit in units_in(trials(*rows))] == [2] * len(rows[0])


def test_ids_outweigh_names():
    with pytest.warns(UserWarning, match="since their ids agree"):
        units = units_in(trials([("a1", 0), ("b1", 1)], [("a2", 0), ("b2", 1)]))
    assert [unit.labels for unit in units] == [{"unit_id": 0}, {"unit_id": 1}]


def test_rows_name_their_segment():
    block = neo.Block()
    for _ in range(2):
        block.segments.append(neo.Segment())
        block.segments[-1].spiketrains.append(neo.SpikeTrain([1.0], units="s", t_stop=2))
    with pytest.warns(UserWarning, match="2 Segments.*TrialsFromBlock"):
        names = [unit.labels["name"] for unit in units_in(block)]
    assert names == ["unit 0 (segment 0)", "unit 0 (segment 1)"]
    assert block.segments[0].spiketrains[0].name is None


@pytest.mark.parametrize("form", [np.array, list, tuple, pd.Series])
def test_plain_numbers_are_shown_how_to_get_their_unit(trains, form):
    spiketrains = [form(trains[0].magnitude), form(trains[1].magnitude[:150])]
    with pytest.raises(
        TypeError, match=re.escape("[np.array(times) * pq.s for times in spiketrains]")
    ):
        em.population_mur(spiketrains)
    found = em.population_mur([np.array(times) * pq.s for times in spiketrains], **QUICK)
    assert [each.n_spikes for each in found] == [200, 150]


def test_a_data_frame_is_shown_how_to_become_trains(trains):
    times = np.r_[trains[0].magnitude, trains[1].magnitude[:150]]
    table = pd.DataFrame({"time": times, "unit": [3] * 200 + [7] * 150}).sort_values("time")
    with pytest.raises(TypeError, match="DataFrame") as caught:
        em.population_mur(table)
    advised = eval(re.search("{.*}", str(caught.value))[0], {"table": table, "pq": pq})
    found = em.population_mur(advised, **QUICK).to_dataframe()
    assert found[["name", "n_spikes"]].values.tolist() == [["3", 200], ["7", 150]]


def test_a_sorting(trains):
    samples = [np.rint(train.magnitude * 30_000).astype(int) for train in trains]
    sorting = SimpleNamespace(
        get_unit_ids=lambda: np.array(["x", "y"]),
        get_num_segments=lambda: 2,
        get_sampling_frequency=lambda: 30_000.0,
        get_unit_spike_train=lambda unit, segment_index: samples[
            "xy".index(unit) + 2 * segment_index
        ],
        get_property_keys=lambda: ["quality"],
        get_property=lambda key: np.array(["good", "mua"]),
    )
    found = em.population_mur(sorting, **QUICK)
    made = [neo.SpikeTrain(each / 30_000, units="s", t_stop=each[-1] / 30_000) for each in samples]
    expected = em.population_mur(TrialsFromLists([made[:2], made[2:4]]), **QUICK)
    assert found.cmur.tolist() == expected.cmur.tolist()
    assert found.to_dataframe()[["unit_id", "quality"]].values.tolist() == [
        ["x", "good"],
        ["y", "mua"],
    ]


def test_a_ts_group(trains):
    group = UserDict({7: SimpleNamespace(t=trains[0].magnitude)})
    group.time_support = SimpleNamespace(start=np.array([0.0, 9]), end=np.array([8.0, 15]))
    group.metadata_columns, group.get_info = ["region"], {"region": ["CA1"]}.get
    found = em.population_mur(group, **QUICK)
    expected = em.population_mur(trains[:1], epochs=[[0, 8], [9, 15]] * pq.s, **QUICK)
    assert found.cmur.tolist() == expected.cmur.tolist()
    assert found.to_dataframe()[["unit_id", "region"]].values.tolist() == [[7, "CA1"]]


def test_only_trains_that_know_their_segments_are_pooled(train):
    for container in [train.times], {"a": train}:
        with pytest.raises(em.MURError, match="pool_segments needs a Block"):
            em.analyze(container, pool_segments=True)
