"""One module per command, named as the command is, each with a function `command`."""
