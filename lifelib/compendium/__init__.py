"""Run the notebooks and build the book: the machinery behind the commands."""


class CompendiumError(Exception):
    """A command cannot go on, for a reason that fits in one line."""
