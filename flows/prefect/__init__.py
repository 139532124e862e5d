"""The Prefect flows, their server, deployments and timetable, and what they announce."""
