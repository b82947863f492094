"""The derived quantities, on results whose answers are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import retrolearn as rl
from retrolearn import analysis
from retrolearn.analysis._scoring import matched_events
from retrolearn.analysis._statistics import confidence


def made(duration="60 s", **arrays):
    scenario = rl.Scenario().replace({"duration": duration})
    return rl.Result(scenario, "rate", "numpy", 0, {k: np.array(v) for k, v in arrays.items()})


def test_jumps_are_absolute_and_efficacy_is_signed():
    run = made(weights=[[[0.05, 0.05]], [[0.06, 0.04]], [[0.08, 0.04]]])
    np.testing.assert_allclose(analysis.jumps(run), [10, 10])
    np.testing.assert_allclose(analysis.mean_efficacy(run), [50, 50, 60])


def test_intervals_and_rate_in_bins():
    run = made(event_times=[0, 8, 15, 59])
    np.testing.assert_allclose(analysis.intervals(run), [8, 7, 44])
    edges, rate = analysis.event_rate(run)
    assert (edges.tolist(), rate.tolist()) == ([0, 15, 30, 45, 60], [8, 4, 0, 4])


def test_grouped_efficacy_averages_each_groups_channels():
    run = made(final_weights=[[0.01], [0.1], [0.03]], groups=[0, 1, 0])
    np.testing.assert_allclose(analysis.grouped_efficacy(run), [[20], [100]])


def test_distances_on_a_tilted_circle_are_its_chords():
    angle = 2 * np.pi * np.arange(1000) / 1000
    plane = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 2)))[0]
    run = made("10 s", h=7 + 3 * np.c_[np.cos(angle), np.sin(angle)] @ plane.T, event_times=[1, 8])
    np.testing.assert_allclose(np.linalg.norm(analysis.projection(run), axis=1), 3)
    lags, far = analysis.distances(run)
    np.testing.assert_allclose(far[1], 6 * np.abs(np.sin(np.pi * lags / 10)), atol=1e-9)
    assert np.isnan(far[0]).sum() == 500


def test_the_excess_is_the_error_over_the_threshold_at_events(result):
    rows = np.rint(result.event_times * 100).astype(int)
    np.testing.assert_allclose(analysis.excess(result), (result.error - result.threshold)[rows])
    assert analysis.excess(result).min() > 0


def test_only_the_first_event_after_an_onset_is_a_hit():
    score = analysis.score([9.9, 10.2, 10.4, 21, 35], [10, 20, 30], duration=40)
    assert (score["hits"], score["misses"], score["false_alarms"]) == (2, 1, 3)
    assert (score["f1"], score["latency"]) == pytest.approx((0.5, 0.6))


def test_chance_is_the_share_of_time_that_events_cover():
    score = analysis.score(np.arange(0, 200, 10), [13, 57, 101, 155], duration=200, window=2)
    assert score["chance_hits"] == pytest.approx(4 * 2 / 10, rel=0.05)


def test_nothing_to_score_is_undefined():
    score = analysis.score([], [], duration=10)
    assert (score["f1"], score["latency"], score["hits"]) == (None, None, 0)


@settings(max_examples=50, deadline=None, derandomize=True, database=None)
@given(*[st.lists(st.integers(0, 100), max_size=15)] * 2)
def test_matching_is_symmetric(first, second):
    assert matched_events(first, second, 2) == matched_events(second, first, 2)
    assert matched_events(first, first, 0) == len(first)


def test_the_confidence_interval_is_students():
    assert tuple(confidence([1, 2, 3])) == pytest.approx((2, 2 - 2.4841, 2 + 2.4841), abs=1e-4)


def test_a_result_suggests_the_array_that_was_meant(result):
    with pytest.raises(AttributeError, match="Did you mean 'weights'"):
        result.weigths  # noqa: B018
