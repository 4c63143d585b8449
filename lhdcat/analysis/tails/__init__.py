"""Small probabilities: where the next runs best settle one, and what the model then makes of it."""
