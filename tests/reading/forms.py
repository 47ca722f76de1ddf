"""Write a small file in one line, spell its data in another, and follow advice."""

import re


def write(path, text):
    """Write text in which a slash between spaces ends a line."""
    path.write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
    return path


def spelled(data):
    """Write a row as in 5>10-20(seal)x3: entry, bounds or + for a survivor, mode, count."""
    return " ".join(
        f"{row.entry:g}>" * (row.entry > 0)
        + f"{row.low:g}-" * (row.low < row.time)
        + f"{row.time:g}"
        + "+" * (not row.failed)
        + f"({row.mode})" * (row.failed and data.mode is not None)
        + f"x{row.count}" * (row.count > 1)
        for row in data.to_frame()
        .assign(low=data.low, entry=data.entry, mode=data.mode)
        .itertuples()
    )


def suggested(message):
    """Return the options that each sentence of a message suggests first."""
    first = (
        re.search(r'\w+="[^"]*"(?: and \w+="[^"]*")?', part)[0]
        for part in message.split(". Also, ")
    )
    return dict(re.findall(r'(\w+)="([^"]*)"', " ".join(first)))
