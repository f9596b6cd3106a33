"""The errors that every layer raises for faults that are not bugs."""


class InnageError(Exception):
    """A fault that is shown as its message alone, with no traceback."""


class InputError(InnageError, ValueError):
    """Bad input. The message names the place, the cause and the cure.

    `field` is the key or form field at fault, where there is one.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class OutOfRangeError(InputError):
    """A value lies outside a table or a standard's range. Nothing is extrapolated."""


class NotFoundError(InputError):
    """There is no tank, ticket, survey or the like by that name."""


class ConflictError(InputError):
    """The request is well formed, but contradicts what is stored or running."""


class UnavailableError(InnageError):
    """The database or an instrument cannot serve now. Nothing was done; it may be tried again."""
