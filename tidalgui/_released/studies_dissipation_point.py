"""Released in `tidalgui.studies.dissipation.point`, when one kind of sampling was chosen and not weighed."""

OTHER_SAMPLING = 6.0
