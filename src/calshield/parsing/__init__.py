"""Decodes users' text files, reads YAML, and validates its keys against a schema."""
