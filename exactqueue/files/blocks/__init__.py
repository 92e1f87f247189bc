"""From lines to blocks: tables, lists of labelled values, and the text between them."""
