"""The probability of a failure: where the next runs best settle it, and what the models say."""
