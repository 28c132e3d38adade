"""An HMM/GMM speech recognizer whose every word comes with a calibrated confidence."""
