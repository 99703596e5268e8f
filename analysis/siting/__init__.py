"""The tidal resource, and what regional models say of a site."""
