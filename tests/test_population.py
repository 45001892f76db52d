"""population_mur on every container, with broken units, and resumed."""

import datetime
import pickle

import neo
import numpy as np
import pytest
import quantities as pq
import simulated
from elephant.trials import TrialsFromLists
from numpy.testing import assert_allclose, assert_array_equal

import elephant_mur as em
from elephant_mur._inference import runner

QUICK = {"n_surrogates": 19, "rng": 0}


def test_every_container(trains):
    expected = em.population_mur(trains, **QUICK)
    block, segment, group = neo.Block(), neo.Segment(), neo.Group(trains)
    segment.spiketrains.extend(trains)
    block.segments.append(segment)
    block.groups.append(group)
    named = {train.name: train.times for train in trains}
    for container in segment, block, group, segment.spiketrains, iter(trains), [segment], named:
        found = em.population_mur(container, **QUICK)
        assert_array_equal(found.cmur, expected.cmur)
        assert found.to_dataframe().name.tolist() == list(named)
    assert len(em.population_mur([])) == 0


def test_each_unit_is_a_corrected_mur_with_its_own_seed(train):
    population = em.population_mur([train, train], n_surrogates=19)
    assert population[0].mur != population[1].mur
    alone = em.corrected_mur(train, n_surrogates=19, rng=int(population[1].annotations["seed"]))
    assert alone.annotations == population[1].annotations
    again = em.population_mur([train, train], n_surrogates=19, rng=int(population.seed))
    assert_array_equal(pickle.loads(pickle.dumps(again)).cmur, population.cmur)


def test_trials_are_pooled_for_each_neuron(trains):
    with pytest.raises(ValueError, match="different orders"):
        em.population_mur(TrialsFromLists([trains[:2], trains[1::-1]]))
    for train in trains:
        del train.annotations["unit_id"]
        train.name = None
    population = em.population_mur(TrialsFromLists([trains[0:2], trains[2:4], trains[4:]]), **QUICK)
    assert [result.n_spikes for result in population] == [600, 600]
    joined = np.concatenate([t.magnitude + 100 * i for i, t in enumerate(trains[1::2])]) * pq.s
    epochs, seed = [[0, 90], [100, 190], [200, 290]] * pq.s, int(population[1].annotations["seed"])
    expected = em.corrected_mur(joined, epochs=epochs, n_surrogates=19, rng=seed)
    assert float(population[1].cmur) == pytest.approx(float(expected.cmur))
    with pytest.raises(ValueError, match="from 1 to 2 trains"):
        em.population_mur(TrialsFromLists([trains[:2], trains[:1]]))


def test_broken_units_cost_the_others_nothing(trains):
    expected = em.population_mur(trains, **QUICK)
    with pytest.warns(UserWarning, match="3 of 9 units gave NaN.*1 of 9 units had warn") as caught:
        found = em.population_mur(
            [*trains[:5], trains[5][::-1], trains[0][:0], [1, np.nan] * pq.s, "text"], **QUICK
        )
    assert len(caught) == 1
    assert_array_equal(found.cmur[:6], expected.cmur)
    assert_array_equal(found.qvalue, [*expected.qvalue, np.nan, np.nan, np.nan])
    assert found.significant.tolist() == [True] * 6 + [False] * 3
    assert found.memory_active_share() == 1
    for result, reason in zip(found[6:], ["Too few spikes: 0", "index 1", "not str"], strict=True):
        assert reason in result.reason


def test_mistakes_of_the_caller_are_errors(trains):
    for wrong, message in ([np.arange(99.0)], r"pq\.s"), ("a.nwb", "read_spiketrains"):
        with pytest.raises(TypeError, match=message):
            em.population_mur(wrong)
    with pytest.raises(TypeError, match="executor"):
        em.population_mur(trains, executor=4)


def test_qvalues_are_benjamini_hochberg(trains, rng):
    quiet = [simulated.memoryless("gamma", None, False, 60, rng)[0] for _ in range(4)]
    population = em.population_mur(trains + quiet, rng=0)
    p = population.pvalue
    assert_allclose(
        population.qvalue, [min(b * 10 / (p <= b).sum() for b in p if b >= a) for a in p]
    )


def test_too_few_surrogates_for_the_correction(train, rng):
    quiet = [simulated.memoryless("gamma", None, False, 40, rng)[0] for _ in range(30)]
    with pytest.warns(UserWarning, match="use 620 surrogates"):
        em.population_mur([train, *quiet], rng=0)


def test_table(trains):
    trains[0].annotate(
        depth=40 * pq.um,
        good=np.True_,
        cmur="old",
        waveform=np.ones(3),
        day=datetime.date(2020, 1, 2),
    )
    trains[1].name = "<script>"
    population = em.population_mur(trains, **QUICK)
    table = population.to_dataframe()
    assert table.unit_id.tolist() == list(range(10, 16))
    assert_array_equal(table.cmur, population.cmur.magnitude)
    first = table.iloc[0][["depth", "depth_units", "good", "train_cmur", "day"]]
    assert first.tolist() == [40, "um", True, "old", "2020-01-02"]
    assert "waveform" not in table
    assert "&lt;script&gt;" in population._repr_html_()
    assert "6 of 6 units significant" in repr(population)


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), ("auto", False)])
def test_progress(trains, capsys, progress, shown):
    em.population_mur(trains, progress=progress, **QUICK)
    assert ("6/6" in capsys.readouterr().err) == shown


def test_checkpoint_reruns_only_what_is_missing_or_changed(trains, tmp_path, monkeypatch):
    path, run, analyse = tmp_path / "kept", [], runner._work
    first = em.population_mur(trains, checkpoint=path, n_surrogates=19, n_jobs=1)
    monkeypatch.setattr(runner, "_work", lambda job: run.append(job.place) or analyse(job))
    lines = path.read_text().splitlines()
    kept = [line for line in lines if first[5].annotations["seed"] not in line]
    path.write_text("\n".join([*kept, lines[-1][:200]]))
    resumed = em.population_mur([trains[0][1:], *trains[1:]], checkpoint=path, n_surrogates=19)
    assert sorted(run) == [0, 5]
    assert [r.annotations for r in resumed[1:]] == [r.annotations for r in first[1:]]
    em.population_mur(trains, checkpoint=path, n_surrogates=19, method="ksg")
    assert len(run) == 8


def test_checkpoint_spares_other_files(trains, tmp_path):
    (path := tmp_path / "notes").write_text("mine")
    with pytest.raises(FileExistsError, match="not a checkpoint"):
        em.population_mur(trains, checkpoint=path)
    assert path.read_text() == "mine"
