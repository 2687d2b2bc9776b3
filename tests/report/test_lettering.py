import io
import warnings

import pytest

from sunsieve.report import canvas, lettering

NAMES = ["高温涂层", "ひらがな", "수신기", "Приёмник", "مستقبل", "קולט", "सौर", "ตัวรับ", "ሶላር"]


def test_no_letter_of_a_name_is_drawn_as_a_box():
    figure, (ax,) = canvas.panels(1)
    ax.barh(NAMES, range(len(NAMES)), label=" ".join(NAMES))
    ax.set_title(NAMES[0], fontweight="bold")
    canvas.legend_above(figure, [ax])
    assert lettering.make_readable(figure)
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # Matplotlib warns of each glyph that it lacks
        figure.savefig(io.BytesIO(), format="png", dpi=30)
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels[:6] == NAMES[:6]
    assert all(labels[6:])  # in their own script, or in Latin letters if no font here has it


@pytest.mark.parametrize(
    ("text", "short"),
    [("ab cd ef gh", "ab cd…"), ("abcdefghij", "abcdefg…"), ("高温涂层高温", "高温涂…"), ("高温涂层", "高温涂层")],
)
def test_a_long_name_is_cut_by_the_room_that_it_takes(text, short):
    assert canvas.short(text, 8) == short
