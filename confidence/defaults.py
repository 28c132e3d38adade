"""The fusion that is used when there is too little data to fit one, and that fitting starts from."""

from confidence.fusion import INPUTS, Fusion
from confidence.logistic import Logistic

_ALL = dict.fromkeys(INPUTS, 0.0)
_FREE = {n: 0.0 for n in INPUTS if n not in ("c_max", "entropy_normal")}
DEFAULT_FUSION = Fusion(
    confused=Logistic(_ALL, 2.0),
    unknown=Logistic(_FREE, 0.0),
    noise=Logistic(_FREE, 2.0),
    mistranscribed=Logistic(_FREE, 0.0),
)
