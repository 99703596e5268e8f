"""Remarks as a report's reader needs them: the finding, without what to press in the window."""

import re

_COMMANDS = (
    "add one|analyse|change|check “|check the (?:axes|trend|cleaning)|choose|"
    "clear|click|drag|ease|give|label|leave|lengthen|"
    "look on|lower|narrow|open|or give|press|put|raise|select|set|shorten|split|tick|try|turn on|turn off|type|untick|"
    "use|widen"
)
_INSTRUCTION = re.compile(
    rf"(?:^(?:(?:if|to|for|where|otherwise)\b[^:;]*?, )?|[:;] )(?:{_COMMANDS})(?:(?<=“)| (?!of |is |are )).*"
    r"|, set under \w+(?=\.$).*|^[^:;]*\b(?:under (?:Deployment|Cleaning|Advanced|Ebb and flood)|“Load cases”).*",
    re.IGNORECASE,
)


def sentences(text: str) -> list[str]:
    return re.split(r"(?<=[.?]) (?=[A-Z“])", text.strip())


def for_reader(text: str) -> str:
    """Return the text without the sentences and clauses that tell how to work the program.

    >>> for_reader("The slope is −1.2, so ε is doubtful. Drag the band to where it fits. Measure for longer.")
    'The slope is −1.2, so ε is doubtful. Measure for longer.'
    >>> for_reader("Other heights do give ε: click one on the timeline.")
    'Other heights do give ε.'
    """
    kept = []
    for sentence in sentences(text):
        finding = _INSTRUCTION.sub("", sentence)
        if finding:
            kept.append(sentence if finding == sentence else f"{finding}.")
    return " ".join(kept)


def as_sentence(text: str) -> str:
    return text if not text or text.endswith((".", "?")) else f"{text}."
