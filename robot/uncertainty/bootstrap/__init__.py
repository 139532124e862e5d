"""Simulating each model's outstanding payments (McGuire section 4.9)."""
