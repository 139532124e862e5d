"""The product's own errors. Each message names the place and the cause."""


class RobotError(Exception):
    """A refusal that is shown to the user as it stands, with no traceback.

    Attributes:
        cause: What is wrong and, where it is known, how to mend it.
        place: The file, line of business or setting at fault. None if the call itself is.
    """

    def __init__(self, cause: str = "", place: object = None) -> None:
        self.cause, self.place = cause, None if place is None else str(place)
        super().__init__(cause if place is None else f"{place}: {cause}")


class DataError(RobotError):
    """Claims, an index or a yield curve that cannot be read or used."""


class StaleDataError(DataError):
    """Claims that stop short of the valuation date. They may only be late."""


class UnreachableError(DataError):
    """A database that does not answer. It may if it is tried again."""


class DefinitionError(RobotError):
    """A line definition or an option that is not valid."""


class ModelError(RobotError):
    """A model or method that cannot run on this line's data."""


class StoreError(RobotError):
    """A stored result that is missing, damaged or of a newer format."""


class NewerFormatError(StoreError):
    """A record that a later release stored. It is never worked around, as a damaged one is."""
