"""The sections of the reports, and which of them each job has. `export/outline.py` puts them in order."""
