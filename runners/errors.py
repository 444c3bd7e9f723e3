"""The one exception that the command line turns into a message."""


class InputError(ValueError):
    """Something the user can put right. The message names the cause."""
