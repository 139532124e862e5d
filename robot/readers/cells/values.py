"""What a cell holds, and how a message writes it."""

Value = str | float  # A float was stored as a number, and so has no spelling.


def as_text(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"


def quoted(value: Value) -> str:
    text = as_text(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")
