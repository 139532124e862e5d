"""The product's own errors. Each message names the place and the cause."""


class RobotError(Exception):
    """A refusal that is shown to the user as it stands, with no traceback."""


class DataError(RobotError):
    """Claims, an index or a yield curve that cannot be read or used."""


class DefinitionError(RobotError):
    """A line definition or an option that is not valid."""


class ModelError(RobotError):
    """A model or method that cannot run on this line's data."""


class StoreError(RobotError):
    """A stored result that is missing, damaged or of a newer format."""
