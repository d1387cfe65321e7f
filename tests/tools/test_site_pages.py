import ast

from site_pages import without_sections


def test_a_chapter_shows_a_docstring_s_prose_and_leaves_its_sections_to_the_reference():
    sections = "\n\n    Parameters\n    ----------\n    x\n        A number.\n    "
    for prose in ("Twice x.", "Twice x.\n\n    It broadcasts."):
        code = f'def twice(x):\n    """{prose}{sections}"""\n    return 2 * x\n'
        (function,) = ast.parse(without_sections(code)).body
        assert ast.get_docstring(function) == prose.replace("    ", "")
        assert ast.unparse(function.body[1]) == "return 2 * x"
