"""Step 1 of reading a table: from bytes to grids of cells, with a module for each format."""
