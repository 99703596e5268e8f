"""Released in `tidalgui.studies.flow_cautions`."""

LEAST_FLOW = 0.5
