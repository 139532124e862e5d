"""Model risk and the sources of variance, against closed forms and simulated outcomes."""

import numpy as np
import pytest
from scipy.stats import lognorm

from benchmarks.awkward.drawing import score
from benchmarks.awkward.spread import KINDS
from robot.models.registry import MODELS
from robot.uncertainty.blend.model_risk import model_risk
from tests.certain import flat, level, running
from tests.lines import hoerl, summary, table, triangle, valued


def with_model_risk(*models, **filters):
    return running(*models, **filters) | {"blend": {}}


def test_with_no_record_a_model_s_risk_is_its_prior_multiple_of_its_own_cv():
    settings = with_model_risk("ppci", ppci=level(100, cv=[0.1]))
    found = summary(flat(2), settings, horizon=2, replicates=10_000)
    assert found["models"]["ppci"]["out_of_sample_error"] is None
    assert found["models"]["ppci"]["model_risk"] == pytest.approx(0.09, rel=0.05)
    assert found["sd"] == pytest.approx(np.hypot(10, 9), rel=0.03)
    assert found["mean"] == pytest.approx(100, rel=0.003)
    assert found["risk_sources"]["model"] == pytest.approx(81 / 181, abs=0.03)


def test_two_sure_models_that_disagree_make_an_unsure_blend():
    settings = with_model_risk("ppci", "ppcp", ppci=level(100), ppcp=level(2))
    settings["blend"]["weights"] = {"ppci": 1, "ppcp": 1}
    draws = table(valued(flat(2), settings, horizon=2), "draws")["blend"]
    # They give 100 and 200, and half of the variance between them counts.
    variance = np.log1p((50 / 150) ** 2 / 2)
    expected = lognorm(variance**0.5, scale=150 * np.exp(-variance / 2)).ppf([0.05, 0.5, 0.95])
    np.testing.assert_allclose(np.percentile(draws, [5, 50, 95]), expected, rtol=0.005)


def test_the_record_is_that_of_refitting_without_the_newest_years():
    # One level, with no drift: its log is the mean of the logs that it has seen.
    claims = triangle(np.random.default_rng(0).lognormal(4.6, 0.2, (8, 8)), exposure=np.ones(8))
    ppci = level(100, family="lognormal", cv=[0.2], start_variance=[100.0])
    found = summary(claims, with_model_risk("ppci", ppci=ppci), horizon=8)
    levels = [np.log(claims.paid[0][claims.positions <= 7 - years]).mean() for years in range(5)]
    expected = np.sqrt(np.mean(np.diff(levels) ** 2))
    assert found["models"]["ppci"]["out_of_sample_error"] == pytest.approx(expected, rel=0.01)


def test_four_years_of_record_count_as_much_as_the_prior():
    totals = np.random.default_rng(0).normal(100, 10, 100_000)
    found = model_risk(MODELS["pce"], totals, np.array([0.2, -0.2, 0.2, -0.2]))
    square = (0.3**2 + 2**2) / 2
    assert found.cv == pytest.approx(0.1 * square**0.5, rel=0.01)
    assert found.loading == pytest.approx(1 + square, rel=0.01)


def test_a_model_that_has_missed_loses_weight_to_one_that_is_otherwise_as_precise():
    def weight(recent):
        """Payments are as expected until the last two years. Neither filter's cells get noisier."""
        paid = np.where(np.add(*np.indices((8, 8))) >= 6, recent, 100.0)
        claims = triangle(paid, case_estimate=np.full((8, 8), 100.0), exposure=np.ones(8))
        filters = {"case_development": level(2, cv=[0.1]), "payment_factor": level(0.5)}
        ppci = level(100, cv=[0.1], start_variance=[1.0])
        result = valued(claims, with_model_risk("ppci", "pce", ppci=ppci, **filters), horizon=8)
        return table(result, "origins").query("model == 'ppci'")["weight"].iloc[-1]

    assert weight(130.0) < weight(100.0) - 0.1


def test_the_variance_is_split_as_its_closed_form_is():
    # Three cells of 100 to come: two next year, and one the year after.
    ppci = level(100, cv=[0.1], start_variance=[0.004], calendar_shock=0.05)
    found = summary(flat(3), running("ppci", ppci=ppci), horizon=3)["risk_sources"]
    # The level is seen in three past years, by one, two and three cells that share a shock.
    level_variance = 1 / (1 / 0.004 + sum(1 / (0.05**2 + 0.1**2 / cells) for cells in (1, 2, 3)))
    variances = np.array([3 * 0.1**2, 9 * level_variance, (4 + 1) * 0.05**2, 0])
    assert list(found) == ["process", "parameter", "calendar", "model"]
    np.testing.assert_allclose(list(found.values()), variances / variances.sum(), atol=0.06)
    assert sum(found.values()) == pytest.approx(1)


def test_a_line_with_exposure_and_one_payment_may_pay_nothing_recover_or_meet_a_large_claim():
    paid = np.zeros((8, 8))
    paid[2, 0] = 40
    draws = table(valued(triangle(paid, exposure=np.ones(8)), horizon=8), "draws")["blend"]
    assert (draws == 0).mean() > 0.3
    assert 0.05 < (draws >= 40).mean() < 0.3
    assert 0.05 < (draws < 0).mean() < 0.3
    assert draws.min() >= -40.001


def test_a_large_line_that_pays_at_once_is_given_no_large_claim():
    paid = hoerl(8, 8) * (np.arange(8) == 0)
    assert summary(triangle(paid, exposure=np.ones(8)), horizon=8)["mean"] < 0.01 * paid[0, 0]


@pytest.mark.parametrize("kind", ["Thin", "Payments only, drifting"])
def test_simulated_outcomes_fall_inside_the_90_per_cent_interval(kind):
    assert score(KINDS[kind], lines=30).inside >= 0.8
