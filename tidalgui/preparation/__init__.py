"""From samples as recorded to samples fit for study: axes, cleaning and the survey of a record."""
