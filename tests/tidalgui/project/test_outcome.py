from dataclasses import replace

from tidalgui._storage import codec
from tidalgui.project.outcome import Caution, Findings, merged

NOISY = Caution("noisy", ("tke",))


def test_flags_are_the_texts_of_the_cautions_however_either_was_given():
    found = Findings(flags=("short",), cautions=(NOISY, NOISY))
    assert found.flags == ("short", "noisy") and found.cautions == (Caution("short"), NOISY)
    assert found.cautions_on("epsilon") == (Caution("short"),)
    assert replace(found, cautions=(NOISY,)).flags == ("noisy",)
    assert replace(found, flags=("old",)).flags == ("old", "short", "noisy")
    assert Findings(flags=found.flags).flags == found.flags
    assert merged([found, found]) == found == codec.decode(Findings, *codec.encode(found))
