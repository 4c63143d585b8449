"""The options, error handling and output that several commands share."""
