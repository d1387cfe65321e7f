from ellcomb.drawing import style
from ellcomb.fusion.methods import METHODS


def test_each_method_has_a_colour_and_dashes_of_its_own():
    looks = [style.METHOD_STYLES[name] for name in METHODS]
    assert len({look.colour for look in looks}) == len(METHODS)
    assert len({look.linestyle for look in looks}) == len(METHODS)
