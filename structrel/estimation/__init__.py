"""From logs to processes: counting, estimating, and testing the model's assumptions."""
