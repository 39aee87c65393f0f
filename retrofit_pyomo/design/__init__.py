"""One design: solving for it, diagnosing its model, and having an outside solver find it."""
