"""Reusable Qt widgets. They know nothing of projects, files or analyses."""
