"""Finding the samples that do not measure the flow."""
