"""What a user can say about a claims file, in a definition's `[data]` table or as options."""

from pydantic import BaseModel, ConfigDict


class ReadOptions(BaseModel):
    """Anything left as None is worked out from the file."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    cumulative: bool | None = None
