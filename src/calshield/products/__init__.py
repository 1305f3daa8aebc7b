"""What the jobs write for people to read: figure files, tables and the report."""
