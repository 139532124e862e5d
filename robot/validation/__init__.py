"""Testing the robot: against what was later paid, and against the classical methods."""
