"""What an actuary's interventions do to a line."""
