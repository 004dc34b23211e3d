"""From other people's files to the model."""
