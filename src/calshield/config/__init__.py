"""The config file: its schema, the merging of overrides, and the checks before any job starts."""
