from ellcomb.drawing import style
from ellcomb.fusion.methods import METHODS


def test_further_methods_get_looks_of_their_own_and_change_no_other():
    styles = style.styles_for([*METHODS, "one more", "and another"])
    assert all(styles[name] == style.METHOD_STYLES[name] for name in METHODS)
    assert len({look.colour for look in styles.values()}) == len(METHODS) + 2
    assert len({look.linestyle for look in styles.values()}) == len(METHODS) + 2
