"""What programs call: `Recognizer`, `train` and `inspect`. `asr` itself offers them by name."""
