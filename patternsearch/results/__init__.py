"""What studies find, and the decisions that follow from it, as values."""
