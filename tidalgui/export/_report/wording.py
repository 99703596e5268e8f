"""Remarks as a report's reader needs them: the finding, without what to press in the window."""

import re

_COMMANDS = (
    "analyse|check “|check the axes|choose|clear|click|drag|ease|give|label|leave|lengthen|lower|open|press|put|raise|"
    "select|set|shorten|split|tick|turn on|turn off|type|untick|use"
)
_INSTRUCTION = re.compile(
    rf"(?:^(?:(?:if|to|for|where|otherwise)\b[^:;]*?, )?|[:;] )(?:{_COMMANDS})(?:(?<=“)| (?!of |is |are )).*"
    r"|^[^:;]*\b(?:under (?:Deployment|Cleaning|Advanced|Ebb and flood)|“Load cases”).*",
    re.IGNORECASE,
)


def for_reader(text: str) -> str:
    """Return the text without the sentences and clauses that tell how to work the program.

    >>> for_reader("The slope is −1.2, so ε is doubtful. Drag the band to where it fits. Measure for longer.")
    'The slope is −1.2, so ε is doubtful. Measure for longer.'
    >>> for_reader("Other heights do give ε: click one on the timeline.")
    'Other heights do give ε.'
    """
    kept = []
    for sentence in re.split(r"(?<=[.?]) (?=[A-Z“])", text):
        finding = _INSTRUCTION.sub("", sentence)
        if finding:
            kept.append(sentence if finding == sentence else f"{finding}.")
    return " ".join(kept)


def as_sentence(text: str) -> str:
    return text if not text or text.endswith((".", "?")) else f"{text}."
