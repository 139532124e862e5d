"""The bootstrap, calendar risk, the blend and margins."""
