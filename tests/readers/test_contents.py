"""What a table holds is decided by its headings, its names and its figures together."""

import numpy as np
import pytest

from robot.claims.checks import with_checks
from robot.readers.cells.names import quantity_named, role_named
from tests.readers.samples import (
    CUMULATIVE,
    PAID,
    is_the_sample,
    long,
    read,
    refusal,
    same,
    save,
    wide,
    with_column,
)

CASE = np.round(CUMULATIVE[:, :1] * [2.6, 1.3, 0.6, 0.25, 0.1, 0.03]) + 0 * PAID
INCURRED = CUMULATIVE + CASE
REPORTED = CUMULATIVE[:, :1] // 100 + [0, 20, 26, 28, 29, 29] + 0 * PAID
CLOSED = REPORTED - CASE // 300
RATIOS = np.round(CUMULATIVE / 30_000, 4)
FACTORS = np.round(CUMULATIVE[:, 1:] / CUMULATIVE[:, :-1], 3)
WANDERING = 20_000 + 300 * np.array([[0, -1, 1, 2, 1, 1], [0, 2, 1, 0, 1, 2]] * 3) + 0 * PAID


def codes(reading):
    return [flag.code for flag in with_checks(reading.claims).flags]


def table(**columns):
    rows = long(columns.pop("Paid_claims", CUMULATIVE), headings="AY,Lag,Paid claims")
    for heading, cells in columns.items():
        rows = with_column(rows, heading.replace("_", " "), cells)
    return rows


@pytest.mark.parametrize(
    "headings",
    [
        "Annee,Developpement,Montant",
        "Année de survenance,Année de développement,Règlements",
        "anio_origen,edad_desarrollo,monto_pagado",
        "Año de ocurrencia,Desarrollo,Pagos en el año",
        "ANO DE OCORRÊNCIA,DEFASAGEM,PAGO NO ANO",
        "Anfalljahr,Entwicklungsjahr,Schadenzahlungen",
        "anno_accadimento,annodisviluppo,ImportoPagato",
    ],
)
def test_headings_are_known_in_six_languages(tmp_path, headings):
    reading = read(save(tmp_path, long(headings=headings)))
    assert is_the_sample(reading)
    assert not codes(reading)


@pytest.mark.parametrize(
    ("role", "headings"),
    [
        ("origin", "Trimestre de survenance; Schadenjahr; data_ocorrencia; Generazione"),
        ("development", "Año de pago; Zahlungsjahr; Meses; Fecha de valuación"),
        ("line", "Ramo; Sparte; Línea de negocio; Branche; Line of business"),
        ("paid", "Paid data; Paid charges; Paid (excl. case reserves); Paid and reserve review"),
        ("incurred", "MOTORINCURRED; Paid + O/S; Kfzschadenaufwand; Sinistros incorridos"),
        ("case_estimate", "Provisions dossier; Sinistres à payer; Siniestros pendientes de pago"),
        ("reported", "Nombre de sinistres; Anzahl Schäden; Sinistri denunciati"),
        ("workings", "Paid severities; Schadenquote; Coût moyen; S/P; motorlossratio"),
        (None, "Preserved; Operational; Claim number; Case study"),
    ],
)
def test_a_heading_names_its_role_however_it_is_joined(role, headings):
    assert {role_named(heading) for heading in headings.split("; ")} == {role}


def test_brackets_may_explain_what_incurred_amounts_are(tmp_path):
    title = "Charges cumulées (paiements + provisions dossier)"
    rows = [["Paiements cumulés"], *wide(CUMULATIVE), [], [title], *wide(INCURRED)]
    reading = read(save(tmp_path, {"Feuil1": rows}, "auto.xlsx"))
    assert is_the_sample(reading)
    same(reading.claims.case_estimate, CASE)
    assert quantity_named("Incurred (% of premium)") == "workings"


@pytest.mark.parametrize(
    ("name", "cells", "measure"),
    [
        ("case_reserve_triangle", CASE, "paid"),
        ("Schadenrückstellungen", CASE, "paid"),
        ("triangulo_incurrido", INCURRED, "incurred"),
        ("motor-incurredtriangle", INCURRED, "incurred"),
        ("ReportedClaims", INCURRED * 1000, "incurred"),
        ("reported_claims", REPORTED, "paid"),
        ("claimcounts", REPORTED, "paid"),
        ("reported_loss_ratios", RATIOS * 100, "paid"),
        ("motor", RATIOS, "paid"),
        ("motor", WANDERING, "paid"),
    ],
)
def test_other_figures_are_never_taken_for_payments_unremarked(tmp_path, name, cells, measure):
    path = save(tmp_path, wide(cells), f"{name}.csv")
    claims = read(path).claims
    assert ([flag.code for flag in claims.flags], claims.measure) == (["not_payments"], measure)
    assert not read(path, measure="paid").claims.flags


def test_development_factors_are_not_payments_though_titled_paid(tmp_path):
    rows = [["Paid"], *wide(FACTORS[:-1], range(2015, 2020), range(5))]
    (flag,) = read(save(tmp_path, rows), cumulative=False).claims.flags
    assert "development factors" in flag.message


def test_a_sheet_s_name_or_a_long_table_s_title_says_what_the_amounts_are(tmp_path):
    path = save(tmp_path, {"RISERVE": wide(CASE), "Pagato": wide()}, "auto.xlsx")
    assert codes(read(path, sheet="RISERVE")) == ["not_payments"]
    rows = [["Incurred claims"], *long(INCURRED, headings="AY,Lag,Amount")]
    assert read(save(tmp_path, rows)).claims.measure == "incurred"


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("scale", [0.02, 8, 1e6])
def test_noisy_payments_with_recoveries_are_not_doubted(tmp_path, cumulative, scale):
    random = np.random.default_rng(3)
    for pattern in ([3, 4, 2, 1, 0.5, 0.2], [10, 1, -0.4, -0.3, -0.1, 0]) * 3:
        paid = scale * np.array(pattern) * random.gamma(4, 0.25, PAID.shape) + 0 * PAID
        paid = paid.round(0 if scale > 1 else 4) * (1 if scale > 1 else 20)
        path = save(tmp_path, wide(paid.cumsum(axis=1) if cumulative else paid))
        assert not read(path, cumulative=cumulative).claims.flags


@pytest.mark.parametrize("name", ["loss_reserve_triangle", "ibnr_2024", "premium_motor"])
def test_a_file_may_be_named_for_its_purpose(tmp_path, name):
    assert not codes(read(save(tmp_path, wide(CUMULATIVE), f"{name}.csv")))


@pytest.mark.parametrize("scale", [0.001, 1, 1000])
@pytest.mark.parametrize("paid", [PAID, CUMULATIVE])
def test_reported_claims_that_come_to_meet_the_payments_are_incurred(tmp_path, paid, scale):
    rows = table(Paid_claims=paid * scale, Reported_claims=INCURRED * scale)
    claims = read(save(tmp_path, rows)).claims
    np.testing.assert_allclose(claims.case_estimate[0], CASE * scale)
    assert claims.reported is None


def test_reported_claims_that_are_paid_plus_case_estimates_are_not_counts(tmp_path):
    rows = table(Reported_claims=CUMULATIVE + 9 * CASE, Case_outstanding=9 * CASE, Open=CLOSED)
    claims = read(save(tmp_path, rows)).claims
    assert (claims.reported, claims.finalised) == (None, None)


def test_amounts_and_counts_of_reported_claims_are_both_used(tmp_path):
    rows = table(
        Reported_claims=INCURRED,
        Reported_claim_counts=REPORTED,
        Closed_claim_counts=CLOSED,
        Paid_severities=CUMULATIVE / CLOSED,
    )
    sheets = {"Paid": wide(), "Reported": wide(INCURRED), "Reported counts": wide(REPORTED)}
    for path in (save(tmp_path, rows), save(tmp_path, sheets, "motor.xlsx")):
        reading = read(path)
        assert is_the_sample(reading)
        same(reading.claims.case_estimate, CASE)
        same(reading.claims.reported.cumsum(axis=2), REPORTED)


def test_open_or_closed_claims_that_are_money_are_not_counts(tmp_path):
    rows = table(Open_claims=CASE, Closed_claims=CUMULATIVE - 9, Reported_claim_count=REPORTED)
    assert read(save(tmp_path, rows)).claims.finalised is None


def test_the_french_for_months_is_the_origin_only_beside_another_age(tmp_path):
    ages = long(headings="Survenance,Mois,Paiements", age=lambda _, lag: 12 * lag + 12)
    assert is_the_sample(read(save(tmp_path, ages)))
    months = [f"2020-{month:02}" for month in range(7, 13)]
    claims = read(save(tmp_path, long(PAID, months, headings="Mois,Délai,Paiements"))).claims
    assert (claims.origins[0], claims.paid_to_date) == ("2020-07", 107_280)


def test_rival_columns_of_incurred_amounts_stop_until_one_is_named(tmp_path):
    rows = with_column(
        long(INCURRED * 2, headings="AY,Lag,Gross incurred"), "Net incurred", INCURRED
    )
    path = save(tmp_path, rows)
    assert "--column incurred=HEADING" in refusal(path)
    claims = read(path, columns={"incurred": "Net incurred"}).claims
    assert claims.measure == "incurred"
    same(claims.cumulative_paid, INCURRED)


def test_small_whole_numbers_are_counts_and_large_ones_may_be_either(tmp_path):
    claims = read(save(tmp_path, table(Reported_claims=REPORTED))).claims
    same(claims.reported.cumsum(axis=2), REPORTED)
    path = save(tmp_path, table(Reported_claims=REPORTED * 1000))
    assert "numbers of claims or incurred amounts" in refusal(path)
    same(
        read(path, columns={"reported": "Reported claims"}).claims.reported[..., :1],
        REPORTED[:, :1] * 1000,
    )


@pytest.mark.parametrize(("scale", "odd"), [(1000, True), (0.001, True), (1, False)])
def test_incurred_amounts_in_other_units_are_flagged(tmp_path, scale, odd):
    reading = read(save(tmp_path, table(Incurred=np.fmax.accumulate(INCURRED, 1) * scale)))
    assert ("other_units" in codes(reading)) == odd
