"""What the tests of a line share: one budget of false alarms."""

# Together these send about one stable line in twenty for review. Payments are the noisiest
# measure, so they get most of that budget; a real step in the others stands out far more.
OTHER_SHIFT_Z = 3.3
SHIFT_Z: dict[str, float] = {"paid": 2.6, "case_estimate": 3.5}
DRIFT_Z = 3.2
PATTERN_CHANCE = 0.001  # Over all of a line's tests for a pattern.
MATERIAL_CHANGE = 0.08  # A smaller move is not worth a person's time, however certain.
