"""From transcribed recordings to a model. `recipe.py` orders the stages in the folders below."""
