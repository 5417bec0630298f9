"""The constraints and costs of a region's model, one file for each feature."""
