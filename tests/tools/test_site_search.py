import site_search


def test_each_word_that_a_page_explains_is_one_that_a_reader_could_type():
    words = site_search.words_by_name()
    assert "line" in words["draw_ellipse"]  # It is **line in the signature.
    assert [word for own in words.values() for word in own if not word.isidentifier()] == []
