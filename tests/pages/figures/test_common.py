from metercast.pages.figures.common import plain


def test_chart_labels_are_neither_markup_nor_templates():
    assert plain("<b>%{x}</b>") == "&lt;b&gt;&#37;{x}&lt;/b&gt;"
