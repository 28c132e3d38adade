"""The cases that each lab is checked on. They list every path, so they give no solution away."""
