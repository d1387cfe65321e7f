"""The methods' names."""

from typing import Final, Literal

_OfThePaper = Literal["convolve", "conservative", "max_entropy", "pairwise_max", "components"]
_Rival = Literal["ci", "ici", "fixed_r", "split_ci", "ei", "cu"]
MethodName = Literal["bounded", _OfThePaper, _Rival]
DEFAULT_METHOD: Final = "bounded"
