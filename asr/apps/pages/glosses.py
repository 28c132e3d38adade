"""Each measure, and each cause of doubt, in plain words."""

from confidence.measures import MEASURES

GLOSSES = {
    "confidence": "the calibrated probability that the word is right",
    **{name: measure.description for name, measure in MEASURES.items()},
}

# What tells whether a sentence was said to us.
OVERHEARD_GLOSSES = {
    "louder_adjoining": "how little louder talk runs into it",
    "louder_near": "how little louder talk lies within a few seconds",
    "louder_earlier": "how little louder talk there was in the last minute",
    "loud_adjoining": "how little talk as loud as it runs into it",
    "loud_near": "how little talk as loud as it lies within a few seconds",
    "loud_earlier": "how little talk as loud as it there was in the last minute",
    "audible_adjoining": "how little talk, even fainter, runs into it",
    "audible_near": "how little talk, even fainter, lies within a few seconds",
    "audible_earlier": "how little talk, even fainter, there was in the last minute",
    "clarity": "how sure its sentence's words are",
    "length": "how long its sentence lasts",
    "words": "how many words its sentence has",
}

# How each cause of doubt ends a sentence that begins with the words in question.
DOUBT_GLOSSES = {
    "confused": "may be something else that the language allows",
    "unknown": "may be something that the language does not have",
    "noise": "may be a noise, and not speech",
    "overheard": "may have been overheard: there is other talk near it, and about as loud",
    "homophone": "sounds just like a sentence with another meaning",
    "missing": "may lack a word that was said",
    "lost": "may have more words, hidden in the other speech beside it",
}

# An example of each ARPAbet phone, with its letters in capitals.
_EXAMPLES = (
    "AA fAther, AE cAt, AH cUp, AO lAW, AW cOW, AY mY, B Bed, CH CHin, D Dog, DH THis, EH bEd, "
    "ER bIRd, EY dAY, F Fish, G Go, HH Hat, IH sIt, IY sEE, JH Jam, K Key, L Leg, M Map, N Net, "
    "NG siNG, OW gO, OY bOY, P Pen, R Red, S Sun, SH SHip, T Top, TH THin, UH bOOk, UW tOO, "
    "V Van, W Wet, Y Yes, Z Zoo, ZH meaSure"
)
PHONE_EXAMPLES = dict(each.split() for each in _EXAMPLES.split(", "))
