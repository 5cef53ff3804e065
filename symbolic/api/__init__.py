"""The public classes and functions, which join reading, mathematics and rendering."""
