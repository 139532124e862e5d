"""Interventions that a line's flags suggest, each tried before it is offered."""
