"""What a filter fits: a ratio's denominator, its terms and their priors (McGuire section 4)."""
