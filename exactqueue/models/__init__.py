"""One module or package per model, named as the model is. The catalogue skips names with a leading `_`."""
