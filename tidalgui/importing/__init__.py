"""Finding, joining and caching instrument files."""
