"""The exception and the warning that hyblast raises for its users."""


class HyblastError(Exception):
    """Bad data or a failed write. The message is one line that names the file, the place and the cause."""


class HyblastWarning(UserWarning):
    """Something in the input that the user should know about, though the run goes on."""


class UsageError(Exception):
    """Options that do not go together. The command line reports it as it does a mistyped flag."""
