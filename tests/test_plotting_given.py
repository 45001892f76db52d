"""The figures of given= show the true response, and the results' own numbers."""

import neo
import numpy as np
import pytest
from driven import FIELD, PLACE, TIMES, TRIALS, neuron, signal
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import elephant_mur as em
from elephant_mur.plotting import plot_given, plot_response

POSITION = signal(PLACE, name="position")


@pytest.fixture
def panel():
    panel = Figure().subplots()
    yield panel
    panel.figure.draw_without_rendering()


def lines(axes):
    return {each.get_label(): each.get_xydata().T for each in axes.lines}


def test_the_response_is_the_true_field(panel):
    x, rate = lines(plot_response(neuron(FIELD), POSITION, axes=panel))["fitted"]
    true = 4 + 40 * np.exp(-(((x - 60) / 10) ** 2) / 2)
    assert np.sqrt(np.mean((rate - true) ** 2)) < 0.1 * true.mean()
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("position (cm)", "Rate (Hz)")


def test_a_curve_for_each_label(panel):
    events = neo.Event(TRIALS.times, labels=np.array(["low", "high"] * 40))
    drawn = lines(plot_response(neuron(np.where(TIMES % 4 < 2, 5, 20)), events, axes=panel))
    assert_allclose([drawn[f"fitted, {name}"][1].mean() for name in ("low", "high")], [5, 20], 0.1)


def test_a_map_of_two_channels(panel):
    trains, given = [neuron(FIELD / 2), neuron(FIELD)], [POSITION, "trial_time"]
    with pytest.raises(ValueError, match="Choose one with unit="):
        plot_response(trains, given, epochs=TRIALS, axes=panel)
    plot_response(trains, given, epochs=TRIALS, unit=1, channel=(0, 1), axes=panel)
    along = panel.collections[0].get_array().mean(axis=0)
    assert along.max() == pytest.approx(44, rel=0.15)
    assert (along.argmax() + 0.5) * 100 / 32 == pytest.approx(60, abs=5)


def test_each_unit_without_and_with(panel):
    trains = {name: neuron(FIELD / 2, rho=rho) for name, rho in [("a", -0.5), ("b", 0.5)]}
    without, given = (
        em.population_mur(trains, method="ksg", n_surrogates=39, given=each, rng=0)
        for each in (None, POSITION)
    )
    drawn = lines(plot_given(without, given, axes=panel))
    assert [each.get_text() for each in panel.get_xticklabels()] == ["b", "a"]
    assert_array_equal(drawn["without"][1], without.cmur_per_spike[::-1])
    assert_array_equal(drawn["given: significant"][1], given.cmur_per_spike[::-1])
    with pytest.raises(ValueError, match="same units"):
        plot_given(without, em.population_mur([trains["a"]], rng=0), axes=panel)
