"""The methods' names."""

from typing import Literal, cast

_OfThePaper = Literal["convolve", "conservative", "max_entropy", "pairwise_max", "components"]
_Rival = Literal["ci", "ici", "fixed_r", "split_ci", "ei", "cu"]
MethodName = Literal["bounded", _OfThePaper, _Rival]


class _Unnamed(str):
    """The default's name as a signature gives it. A calibration may then choose another method."""


DEFAULT_METHOD = cast(Literal["bounded"], _Unnamed("bounded"))
