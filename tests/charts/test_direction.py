"""Arabic names in English text. The mark ends a name's right-to-left run, so that what follows stays in its place."""

import pytest

from evsp_core.charts.style import label
from pages.widgets.common.text import plain

MARK = "\u200e"
WEST, LINE = "محطة الغرب", "خط 12"


@pytest.mark.parametrize("shown", [label, plain])
@pytest.mark.parametrize(
    "form", ["{0}{2}", "{0}{2} → {1}{2}", "{1}{2} · 300 kW", "{0}{2}: 1 bus", "“{0}{2}” 2 buses", "{0} has 1 plug"]
)
def test_a_mark_follows_each_name_that_no_english_word_follows(shown, form):
    assert shown(form.format(WEST, LINE, "")).replace("\\", "") == form.format(WEST, LINE, MARK)
