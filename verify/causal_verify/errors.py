"""The errors that callers are meant to catch."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the place."""


class OutOfBudget(Exception):
    """The time limit, the memory limit or a stated size limit stopped a search."""
