"""The language that a user asks for, fitted to the words that a model can say."""
