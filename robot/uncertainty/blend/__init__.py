"""Blending the models by origin (McGuire section 4.10)."""
