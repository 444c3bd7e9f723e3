"""A user's code: loading it, copying it, and telling whether it or its data has changed."""
