"""The models by name."""

from collections.abc import Callable
from dataclasses import dataclass

from robot.definition.fields import ModelName
from robot.models import pce, ppcf, ppci, ppcp
from robot.models.experience import Experience
from robot.models.model import FittedModel


@dataclass(frozen=True)
class Model:
    lacks: Callable[[Experience], str | None]  # Why it cannot run on a line, if it cannot.
    fit: Callable[[Experience], FittedModel]


MODELS: dict[ModelName, Model] = {
    "ppci": Model(lambda _: None, ppci.fit_ppci),
    "ppcf": Model(ppcf.lacks, ppcf.fit_ppcf),
    "pce": Model(pce.lacks, pce.fit_pce),
    "ppcp": Model(ppcp.lacks, ppcp.fit_ppcp),
}
