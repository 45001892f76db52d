"""Warnings and refusals are objects, which keep their kind and their remedy wherever they go."""

import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import quantities as pq

import elephant_mur as em
from elephant_mur._base.notes import Note

QUICK = {"method": "ksg", "n_surrogates": 19, "rng": 0}


def test_a_warning_has_a_kind_facts_and_a_remedy(train):
    trials = [[start, start + 2] for start in range(0, 30, 2)] * pq.s
    with pytest.warns(em.EstimateWarning) as caught:
        result = em.corrected_mur(train, epochs=trials, **QUICK)
    (warning,) = (each.message for each in caught)
    assert caught[0].filename == __file__
    assert warning.kind == result.annotations["warning_kinds"] == "estimate.short_trials"
    assert warning.remedy == {"gaps": ..., "surrogate": "pooled_isi_shuffle"}
    assert f"about {warning.facts['size']:.0f} intervals" in str(warning)
    assert result.annotations["warnings"] == str(warning)


def test_a_refusal_has_them_too_and_can_be_pickled(train):
    with pytest.raises(em.MURError) as caught:
        em.corrected_mur(train[:9])
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.kind, error.facts["n_spikes"]) == ("input.too_few_spikes", 9)
    assert str(error) == str(caught.value)


def test_one_family_can_be_filtered_in_a_population(trains):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", em.InputWarning)
        em.population_mur([trains[0][::-1], trains[1][:3]], n_surrogates=2, rng=0)
    assert [each.category for each in caught] == [em.SignificanceWarning]


def test_kinds_survive_other_processes_checkpoints_and_files(trains, tmp_path):
    units, options = [trains[0][::-1], trains[1]], {"checkpoint": tmp_path / "kept", **QUICK}
    with ProcessPoolExecutor(1) as pool:
        for executor in pool, None:  # The second call finds all in the checkpoint.
            with pytest.warns(em.InputWarning) as caught:
                found = em.population_mur(units, executor=executor, gaps=lambda _: None, **options)
            assert caught[0].message.remedy == {"from_intervals": True}
    em.save_results(found, tmp_path / "a.json")
    table = em.load_results(tmp_path / "a.json").to_dataframe()
    assert table.warning_kinds.tolist() == ["input.unsorted", ""]


def test_users_text_is_never_taken_for_a_field():
    note = Note("input.odd", "{name} is odd.", 'Give {units="s"}.', name="{x} n_jobs=2")
    assert note.about("{path}: ", path="{0}").spelled(lambda option: "--units s") == (
        "{0}: {x} n_jobs=2 is odd.",
        "Give --units s.",
    )


@pytest.mark.filterwarnings("ignore::elephant_mur.MURWarning")
def test_every_measure_takes_a_function_as_gaps(trains):
    a, b = trains[:2]
    holes = {id(a): [[3.0, 5.0]] * pq.s, id(b): [[8.0, 9.0]] * pq.s}
    both = np.r_[holes[id(a)], holes[id(b)]] * pq.s

    def find(train):
        return holes[id(train)]

    for function, arguments, gaps in [
        (em.corrected_mur, [a], find(a)),
        (em.corrected_ter, [a, b], both),
        (em.corrected_mir, [a, b], both),
        (em.population_ter, [[a, b]], both),
    ]:
        found, expected, whole = (
            repr(function(*arguments, gaps=each, n_surrogates=3, rng=0))
            for each in (find, gaps, None)
        )
        assert found == expected != whole


@pytest.mark.parametrize(
    ("call", "kind", "facts"),
    [
        (lambda t: em.from_intervals([1, -2] * pq.s), "input.invalid", {"index": 1}),
        (lambda t: em.corrected_mur(t, epochs=[[2, 1]] * pq.s), "option.invalid", {"stop": 1.0}),
        (lambda t: em.corrected_mur(t, resolution="{x}"), "option.invalid", {"resolution": "{x}"}),
        (lambda t: em.information_storage([1, 2, 3]), "input.too_few_samples", {"n": 3}),
        (lambda t: em.load_results("results.csv"), "reading.invalid", {"path": "results.csv"}),
    ],
)
def test_a_refusal_that_advises_no_option_has_its_kind_and_facts_too(train, call, kind, facts):
    with pytest.raises(em.MURError) as refused:
        call(train)
    assert refused.value.kind == kind
    assert refused.value.facts.items() >= facts.items()
