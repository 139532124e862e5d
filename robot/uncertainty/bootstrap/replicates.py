"""Bootstrapping a line's models in step, in blocks of replicates so that memory stays flat."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from robot.arrays import Floats, Ints
from robot.errors import ModelError
from robot.models.claim_numbers import project_reports
from robot.models.fitting import FittedRatio
from robot.models.model import FittedModel, all_filters
from robot.models.projection.forecast import (
    Forecast,
    Forecasts,
    SimulatedErrors,
    at_filtered_parameters,
)
from robot.models.projection.grid import ProjectionGrid
from robot.models.projection.part_period import PartPeriod
from robot.models.projection.process_error import RANKS
from robot.running import ParallelMap
from robot.uncertainty.bootstrap.calendar_risk import future_effects
from robot.uncertainty.bootstrap.part_period_risk import PartDraws, draw_part, expected_part
from robot.uncertainty.bootstrap.stoffer_wall import Resampler, draw_parameters, resampler

# Each block has a stream of its own, so that a replicate depends on neither the number of
# replicates nor the number of cores.
BLOCK = 1000


@dataclass(frozen=True, eq=False)
class Projection:
    """One model's counted payments."""

    totals: Floats  # (segment, origin, replicate)
    cells: Floats  # (segment, origin, development): the mean
    sample: list[Floats]  # The first block in full, for each of `ProjectionGrid.steps`.
    rest: Floats | None = None  # Likewise, for the rest of a part period.


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Holds whole blocks, and so perhaps more replicates than were asked for."""

    models: dict[str, Projection]
    at_filtered_parameters: dict[str, Floats]  # (segment, origin)
    innovations: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class BootstrapPlan:
    future: ProjectionGrid
    models: Mapping[str, FittedModel]
    reports: FittedRatio | None
    loading: Floats  # (origin, development): 0 for a cell that does not count, else about 1
    # By model, the log standard deviation that breaks of a learnt size add.
    break_sd: Mapping[str, float] = field(default_factory=dict)
    part: PartPeriod | None = None
    size_sd: Floats | None = None  # (segment, origin): the log sd of sudden changes of size


def _counted(plan: BootstrapPlan, age: int, origins: slice, paid: Floats) -> Floats:
    """One step's payments as they count towards the reserve."""
    if ((loading := plan.loading[origins, age, None]) != 1).any():
        paid = paid * loading.astype(np.float32)
    return paid


def _with_part_period(
    future: ProjectionGrid, projection: Projection, drawn: PartDraws, counts: int
) -> Projection:
    """The rest of the newest diagonal is the same for every model."""
    newest = future.positions[:, : future.ages] == future.claims.latest
    rest = drawn.rest * newest.any(axis=1)[:, None]
    cells = projection.cells + newest * rest[..., :counts].sum(axis=2, keepdims=True)
    return replace(projection, totals=projection.totals + rest, cells=cells, rest=rest)


def _project(
    plan: BootstrapPlan, forecasts: Forecasts, normals: Floats, counts: int, drawn: PartDraws | None
) -> list[Projection]:
    """One block. `normals` has a draw for each replicate, of which the first `counts` count."""
    future, shape = plan.future, plan.future.claims.paid.shape[:2]
    reports = project_reports(forecasts["reported"]) if plan.reports else []
    projections, sizes = [], None
    if plan.size_sd is not None and normals.any():
        # Reversed, so as to be independent of the breaks' errors.
        sd = plan.size_sd[:, :, None]
        sizes = np.exp(sd * normals[::-1] - sd**2 / 2, dtype=np.float32)
    for name, model in plan.models.items():
        totals = np.zeros((*shape, len(normals)), np.float32)
        cells, sample = np.zeros((*shape, future.ages)), []
        break_sd = plan.break_sd.get(name, 0.0) * normals.any()
        for (age, origins), paid in zip(
            future.steps, model.project(forecasts, reports), strict=True
        ):
            paid = _counted(plan, age, origins, paid)
            if sizes is not None:
                paid = paid * sizes[:, origins]
            if drawn:
                paid = paid * drawn.share[origins]
            if break_sd:
                paid = paid * np.exp(break_sd * normals - break_sd**2 / 2, dtype=np.float32)
            totals[:, origins] += paid
            cells[:, origins, age] = paid[..., :counts].sum(axis=2)
            sample.append(paid)
        if not np.isfinite(totals).all():
            raise ModelError(
                f"the {name} model's projection has no finite value; "
                "check its basis and variances, or leave it out with `models.run`",
                future.claims.line,
            )
        projection = Projection(totals, cells, sample)
        projections.append(
            _with_part_period(future, projection, drawn, counts) if drawn else projection
        )
    return projections


def _ranks(future: ProjectionGrid, random: np.random.Generator) -> dict[int, Ints]:
    shape = (future.claims.paid.shape[0], -1, BLOCK)
    ranks = {}
    for age, origins in future.steps:
        count = shape[0] * (future.claims.paid.shape[1] - origins.start) * BLOCK
        # Four ranks from each 64 random bits.
        bits = random.bit_generator.random_raw(count // 4).view(np.uint16)
        ranks[age] = (bits & (RANKS - 1)).reshape(shape)
    return ranks


def _forecasts(
    future: ProjectionGrid, samplers: Sequence[Resampler], random: np.random.Generator
) -> Forecasts:
    """Filters share their source cells, and those of one measure share their future too."""
    cells = len(samplers[0].pool) if samplers else 1
    sources = random.integers(cells, size=(cells, BLOCK))
    futures: dict[str, tuple[Floats, dict[int, Ints]]] = {}
    forecasts, tail = {}, (random.spawn(1)[0].permutation(BLOCK) + 0.5) / BLOCK
    for sampler in samplers:
        fitted = sampler.fitted
        if (measure := fitted.specification.measures[0]) not in futures:
            normals = random.standard_normal((3, future.periods, BLOCK), dtype=np.float32)
            futures[measure] = normals, _ranks(future, random)
        normals, ranks = futures[measure]
        parameters, dispersion = draw_parameters(sampler, sources, random)
        errors = SimulatedErrors(future_effects(sampler, normals), dispersion, ranks, tail)
        forecasts[fitted.ratio.name] = Forecast(fitted, parameters, errors)
    return forecasts


def run_bootstrap(
    plan: BootstrapPlan,
    replicates: int,
    seed: np.random.SeedSequence,
    parallel_map: ParallelMap = map,
) -> Bootstrap:
    claims = plan.future.claims
    filters = all_filters(plan.reports, plan.models)
    past = np.broadcast_to(claims.past, claims.paid.shape)
    numbers = past.cumsum().reshape(past.shape) - 1
    samplers = [resampler(fitted, numbers) for fitted in filters]

    def block(number: int) -> list[Projection]:
        random = np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=(0, number)))
        normals = random.standard_normal(BLOCK)
        with np.errstate(over="ignore", invalid="ignore"):  # `_project` refuses what results.
            forecasts = _forecasts(plan.future, samplers, random)
            drawn = draw_part(plan.part, random, BLOCK) if plan.part else None
            parts = _project(plan, forecasts, normals, replicates - number * BLOCK, drawn)
        return parts if number == 0 else [replace(part, sample=[], rest=None) for part in parts]

    blocks = list(parallel_map(block, range(-(-replicates // BLOCK))))
    expected = expected_part(plan.part) if plan.part else None
    plain = _project(plan, at_filtered_parameters(filters), np.zeros(1), 1, expected)
    return Bootstrap(
        {
            name: Projection(
                np.concatenate([part.totals for part in parts], axis=2),
                np.sum([part.cells for part in parts], axis=0) / replicates,
                parts[0].sample,
                parts[0].rest,
            )
            for name, parts in zip(plan.models, zip(*blocks, strict=True), strict=True)
        },
        {name: part.totals[..., 0] for name, part in zip(plan.models, plain, strict=True)},
        {sampler.fitted.ratio.name: sampler.innovations for sampler in samplers},
    )
