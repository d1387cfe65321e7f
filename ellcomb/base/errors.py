"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy.

    Examples
    --------
    >>> try:
    ...     ec.combine([1, 2], [1, -1])
    ... except ec.InputError as error:
    ...     print("cov[1]" in str(error))
    True
    """
