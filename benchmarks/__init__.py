"""Measurements that are too long for the tests, or that depend on the machine."""
