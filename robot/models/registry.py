"""The one list of the reserving models."""

from robot.models.claim_numbers import CLAIMS_REPORTED
from robot.models.model import Model
from robot.models.pce import PCE
from robot.models.ppcf import PPCF
from robot.models.ppci import PPCI
from robot.models.ppcp import PPCP
from robot.models.specification.ratio import RatioSpecification

MODELS: dict[str, Model] = {model.name: model for model in (PPCI, PPCF, PCE, PPCP)}


def ratios() -> dict[str, RatioSpecification]:
    """Every ratio that is filtered, by name."""
    of_models = [ratio for model in MODELS.values() for ratio in model.ratios]
    return {ratio.name: ratio for ratio in (*of_models, CLAIMS_REPORTED)}


def model_of(ratio: str) -> Model | None:
    """None for claims reported, which serve every model."""
    owners = (model for model in MODELS.values() if ratio in (one.name for one in model.ratios))
    return next(owners, None)
