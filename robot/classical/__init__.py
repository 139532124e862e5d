"""The classical reserving methods, to run beside the robot."""
