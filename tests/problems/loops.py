"""Reading a sampled loop's behaviour from one simulated step."""


def behaviour(after):
    """The words that the right option holds, for an error that went from 1 to ``after``."""
    if abs(after) < 1e-9:
        return "gone"
    return "keeps its sign" if after > 0 else "shrinks, and changes" if after > -1 else "grows"
