import numpy as np
import pytest

import asr

MARKUP = "</script><script>"
RECORD_PLAYBACK = """() => {
  const { start } = AudioBufferSourceNode.prototype;
  AudioBufferSourceNode.prototype.start = function (...times) {
    start.apply(this, window.played = times);
  };
}"""


def shown(value, decimals):
    if value == -np.inf:
        return "\N{MINUS SIGN}\N{INFINITY}"
    return f"{value:z.{decimals}f}".replace("-", "\N{MINUS SIGN}")


@pytest.fixture
def opened(visit, tmp_path):
    def open_inspection(inspection, **options):
        inspection.save(tmp_path / "page.html")
        return visit(tmp_path / "page.html", **options)

    return open_inspection


def point_at(page, panel, seen, frame, down=0.5):
    """Move the mouse to the middle of a frame, and return where that is."""
    plot = page.locator(f"{panel} .plot").first
    plot.scroll_into_view_if_needed()
    page.evaluate("new Promise(requestAnimationFrame)")  # scrolling hides the tip
    box = plot.bounding_box()
    across = (seen.times[frame] + seen.frame_seconds / 2) * seen.rate / len(seen.samples)
    place = round(box["x"] + across * box["width"]), round(box["y"] + down * box["height"])
    page.mouse.move(*place)
    return place


def point_at_cell(page, seen, frame, row):
    return point_at(page, "#trellis", seen, frame, 1 - (row + 0.5) / len(seen.trellis.states))


def test_hovering_shows_a_cells_numbers(opened, seen):
    page, trellis = opened(seen), seen.trellis
    for frame, row in [(40, trellis.path[40]), (120, trellis.path[120] - 1), (0, 9)]:
        point_at_cell(page, seen, frame, row)
        assert page.inner_text("#tip").splitlines() == [
            trellis.labels[row],
            f"frame {frame}, {seen.times[frame]:.2f} s",
            f"log Likelihood {shown(trellis.log_likelihoods[frame, row], 1)}",
            f"log Viterbi {shown(trellis.log_delta[frame, row], 1)}",
            f"log Forward {shown(trellis.log_alpha[frame, row], 1)}",
            f"log Backward {shown(trellis.log_beta[frame, row], 1)}",
            f"Posterior {shown(trellis.gamma[frame, row], 4)}",
        ]
    for name, curve in seen.curves.items():
        point_at(page, f"#curve-{name}", seen, 60)
        assert page.inner_text("#tip").splitlines()[1] == shown(curve[60], 3)


def test_a_later_piece_is_drawn_at_its_own_time_and_starts_anew(opened, seen_in_pieces):
    page, seen = opened(seen_in_pieces), seen_in_pieces
    first = int(np.diff(seen.times).argmax()) + 1
    point_at(page, "#curve-kl", seen, first + 20)
    assert page.inner_text("#tip").startswith(f"frame {first + 20},")
    columns = page.locator("#trellis canvas").evaluate("canvas => canvas.width")
    assert columns == pytest.approx(np.ptp(seen.times) / seen.frame_seconds + 1, abs=1)
    page.locator("#step-frame").fill(str(first))
    scores = page.locator("#step tr:not(.won) td:nth-child(2)").all_inner_texts()
    assert page.inner_text("#step .won td").endswith("the start")
    assert set(scores) == {shown(-np.inf, 1)}


def test_each_view_of_the_trellis_is_another_picture(opened, seen):
    page, pictures = opened(seen), set()
    for button in page.locator("#views button").all():
        button.click()
        pictures.add(page.locator("#trellis canvas").evaluate("canvas => canvas.toDataURL()"))
    assert len(pictures) == 5


def test_stepping_names_the_predecessor_that_won(opened, seen):
    page, trellis = opened(seen), seen.trellis
    first = [trellis.words[row] for row in trellis.path].index("three") - 2
    page.locator("#step-frame").fill(str(first))
    kinds = set()
    for frame in range(first + 1, first + 25):
        page.click("#step-on")
        before, row = trellis.path[frame - 1 : frame + 1]
        way, score, *_ = page.locator("#step .won td").all_inner_texts()
        assert way.endswith(trellis.labels[before])
        assert score == shown(trellis.log_delta[frame - 1, before], 1)
        assert page.inner_text("#step").endswith(f"{shown(trellis.log_delta[frame, row], 1)}.")
        kinds.add(way.split()[1])
    assert kinds == {"stay", "advance", "enter"}
    page.click("#step-back")
    assert f"at frame {frame - 1}," in page.inner_text("#step")
    page.check("#step-hide")
    assert page.is_visible(".curtain")


def test_clicking_a_cell_that_no_path_reaches_says_so(opened, seen):
    page = opened(seen)
    page.mouse.click(*point_at_cell(page, seen, 1, 9))
    assert "No path reaches this cell" in page.inner_text("#step")


@pytest.mark.parametrize("width", [1366, 390])
def test_clicking_a_word_plays_and_explains_it(opened, seen, width):
    page = opened(seen, width=width)
    page.evaluate(RECORD_PLAYBACK)
    for index, (word, why) in enumerate(zip(seen.result.words, seen.explanations, strict=True)):
        page.locator("#tiers button").nth(index).click()
        assert page.evaluate("played") == pytest.approx([0, word.start, word.end - word.start])
        assert f"“{word.word}”" in page.inner_text("#why-title")
        chances = [1, *why.odds_against.values()]
        expected = [shown(word.confidence * each, 3) for each in chances]
        assert page.locator("#why-chances span").all_inner_texts() == expected
        for column, terms in enumerate(why.contributions.values(), start=1):
            name = max(terms, key=lambda name, terms=terms: abs(terms[name]))
            cell = page.locator(f"[data-measure={name}] td").nth(column).inner_text()
            assert cell.lstrip("+") == shown(terms[name], 2)
        assert page.locator("#why-states circle").count() == word.measures["frames"]
        for fit in why.durations:
            assert f"{fit.phone} {fit.frames} frames" in page.inner_text("#why-durations")


def test_the_weightiest_measures_come_first_and_the_slight_are_folded(opened, seen):
    page, terms = opened(seen), seen.explanations[0].contributions.values()
    page.locator("#tiers button").first.click()
    rows = page.locator("[data-measure]").all()
    names = [row.get_attribute("data-measure") for row in rows]
    weights = [max(abs(each.get(name, 0)) for each in terms) for name in names]
    assert weights == sorted(weights, reverse=True)
    assert [row.is_visible() for row in rows] == [weight >= 0.25 for weight in weights]
    page.click("#why-fold")
    assert all(row.is_visible() for row in rows)
    assert page.locator("#refusal").count() == 0


def test_a_word_in_other_talk_is_said_to_be_overheard(opened, flite):
    text = "we waited for an hour at the old bus, stop, and then walked all the way home"
    path = flite(text, voice="kal16")
    seen = asr.inspect(asr.Recognizer.load(words=["stop"]), path)
    assert not seen.result.accepted
    assert next(d.chance for d in seen.doubts if d[:2] == ("overheard", "stop")) > 0.25
    assert "“stop”" in opened(seen).inner_text("#refusal [data-cause=overheard] >> nth=0")


def test_the_graph_and_the_list_hold_the_apis_entries(opened, seen):
    page, best = opened(seen), seen.arcs[0]
    assert f"{best.word} {best.posterior:.2f}" in page.locator(".arc").all_text_contents()
    listed = page.locator("#nbest td:first-child").all_inner_texts()
    assert listed == [each.text or "(no words)" for each in seen.result.alternatives]


def test_a_word_that_looks_like_markup_stays_text(opened, phone_model, tmp_path):
    (tmp_path / "odd.dic").write_text(f"{MARKUP} N AY N\n")
    recognizer = asr.Recognizer.load(phone_model, words=[MARKUP], lexicon=tmp_path / "odd.dic")
    seen = asr.inspect(recognizer, asr.synthesize("nine"), rate=16000)
    page = opened(seen)
    for place in ("h1", "#tiers", "#trellis", "#step", "#graph", "#nbest", "#why-title"):
        assert MARKUP in page.text_content(place)
    assert page.locator("script").count() == 2
    assert MARKUP not in seen.result._repr_html_()
    assert "&lt;script&gt;" in seen.result._repr_html_()


def test_a_notebook_gets_the_working_page(visit, seen, tmp_path):
    (tmp_path / "cell.html").write_text(seen._repr_html_(), encoding="utf-8-sig")
    frame = visit(tmp_path / "cell.html").frame_locator("iframe")
    frame.locator("#tiers button").last.click()
    assert "“nine”" in frame.locator("#why-title").inner_text()


@pytest.mark.parametrize("samples", [0, 100, 16000])
def test_silence_has_a_page(opened, commands, samples):
    seen = asr.inspect(commands, np.zeros(samples), rate=16000)
    assert seen.trellis is None
    assert opened(seen).inner_text("h1") == "No speech"


def test_a_noise_has_a_trellis_but_no_words(opened, commands):
    knock = np.random.default_rng(0).normal(size=16000) * np.repeat([1e-3, 0.1, 1e-3, 1e-3], 4000)
    page = opened(asr.inspect(commands, knock, rate=16000))
    assert page.inner_text("h1") == "No speech"
    assert page.is_visible("#trellis canvas")


def test_the_command_takes_a_whole_word_model_and_a_grammar(
    cli, visit, word_model, record, tmp_path
):
    grammar, page = tmp_path / "two.gram", tmp_path / "page.html"
    grammar.write_text("#JSGF V1.0; grammar two; public <two> = (go | stop) left;")
    options = ["--model", word_model, "--grammar", grammar, "--oov-rate", 0]
    assert cli("inspect", record("a.wav", "go left"), *options, "-o", page).status == 0
    opened = visit(page, width=390)
    assert opened.inner_text("h1") == "go left"
    assert opened.locator("#why-chances span").nth(2).inner_text() == "0.000"
    refused = cli("inspect", tmp_path / "a.wav", *options, "-o", grammar)
    assert refused.status == 1
    assert "overwrite" in refused.err


def test_a_keywords_score_peaks_towards_its_end(opened, seen):
    name, scores = next(iter(seen.keyword_scores.items()))
    (said,) = [word for word in seen.result.words if word.word == name]
    assert (said.start + said.end) / 2 < seen.times[scores.argmax()] < said.end + 0.15
    page = opened(seen)
    point_at(page, "#keywords", seen, scores.argmax())
    assert page.inner_text("#tip").splitlines()[1] == f"{name}: {shown(scores.max(), 1)}"
