"""The formats of a file, each turned into lines, cells or rows."""
