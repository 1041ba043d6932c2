"""What a call raises, and warns of."""


class LimeError(ValueError):
    """The data are at fault. The message names the place and the cause."""


class UsageError(LimeError):
    """The arguments themselves are at fault."""


class LimeWarning(UserWarning):
    """Something that may make the result wrong."""
