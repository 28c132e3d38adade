import numpy as np
import pytest
from scipy.special import ndtr

import asr
from asr import plots
from asr.apps.pages.pictures import address_of, new_axes
from asr.hmm import HMM, Discrete

HMM_OF_TWO = HMM([0.6, 0.4], [[0.7, 0.3], [0.4, 0.6]], Discrete([[0.9, 0.1], [0.2, 0.8]]))
SCORES, RIGHT = [0.9, 0.8, 0.3, 0.2], [True, False, True, False]


def texts(ax):
    return [text.get_text() for text in ax.texts]


def test_a_small_trellis_has_its_numbers_and_path():
    found = HMM_OF_TWO.viterbi([0, 1])
    ax = plots.trellis(found.delta, path=found.path, labels=["$\\a$", "b"], ax=new_axes())
    assert texts(ax) == ["0.54", "0.08", "0.0378", "0.1296"]
    assert ax.lines[0].get_ydata().tolist() == [0, 1]
    address_of(ax)  # would raise if the label were taken for mathematics


def test_a_trellis_of_logarithms_is_refused():
    with pytest.raises(asr.AsrError, match="not logarithms"):
        plots.trellis(HMM_OF_TWO.forward([0, 1]).log_alpha, ax=new_axes())


def test_the_pictures_of_an_inspection_share_its_times(seen):
    words = seen.result.words
    assert plots.spectrogram(seen, ax=new_axes()).get_xlim()[0] == seen.times[0]
    bars = plots.alignment(seen.result, ax=new_axes()).patches
    assert [bar.get_x() for bar in bars[-3:]] == [word.start for word in words]
    arcs = [tuple(line.get_xdata()) for line in plots.word_graph(seen, ax=new_axes()).lines]
    assert (seen.arcs[0].start, seen.arcs[0].end) in arcs


def test_roc_and_det_draw_the_same_points():
    roc = plots.roc(SCORES, RIGHT, ax=new_axes()).lines[0].get_xydata()
    det = ndtr(plots.det(SCORES, RIGHT, ax=new_axes()).lines[0].get_xydata())
    assert roc.tolist() == [[0, 0], [0, 50], [50, 50], [50, 100], [100, 100]]
    np.testing.assert_allclose(100 * det, abs(roc - [0, 100]), atol=0.01)


def test_reliability_leaves_out_empty_bins():
    ax = plots.reliability(SCORES, RIGHT, bins=3, ax=new_axes())
    np.testing.assert_allclose(ax.lines[-1].get_xydata(), [[0.25, 0.5], [0.85, 0.5]])
    assert texts(ax) == ["2", "2"]


def test_textbook_results_are_tables_in_a_notebook():
    assert "<td>0.168" in HMM_OF_TWO.forward([0, 1])._repr_html_()
    assert "<td>0.31" in HMM_OF_TWO.backward([0, 1])._repr_html_()
    assert "<td>0.8038" in HMM_OF_TWO.posteriors([0, 1])._repr_html_()
    assert "<b>0.1296</b>" in HMM_OF_TWO.viterbi([0, 1])._repr_html_()
    assert "log beta (the first 12 of 2000" in HMM_OF_TWO.backward([0, 1] * 1000)._repr_html_()
