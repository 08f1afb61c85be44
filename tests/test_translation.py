"""Every message has a translation, and the checks that say so can fail."""

import subprocess
import sys
from pathlib import Path

import pytest

from faultgrid.core import RBFFA, InputError, MapData
from faultgrid.core.base.feedback import counted
from faultgrid.core.base.language import read_catalogue, tr, use_catalogue

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "scripts"))
import translations  # noqa: E402


@pytest.fixture
def spanish():
    use_catalogue(read_catalogue(ROOT / "i18n" / "es.po"))
    yield
    use_catalogue({})


def test_nothing_is_missing_obsolete_or_shown_without_tr():
    script = ROOT / "scripts" / "translations.py"
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (done.stdout, done.stderr, done.returncode) == ("", "", 0)


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        ("tr(text)", "needs a literal"),
        ("tr(f'Read {n}.')", "needs a literal"),
        ("counted(2, noun)", "needs a literal"),
        ("tr('Read {count}.', n=2)", "not its placeholders"),
        ("InputError('Too few.')", "without tr"),
        ("run.log.warn(f'Skipped {n}.')", "without tr"),
        ("feedback.info(tr('Read.') + (' More.' if more else ''))", "without tr"),
        ("number('POWER', tr('Power'), 'The exponent.')", "without tr"),
        ("QgsProcessingParameterBoolean('SEALED', 'Sealed')", "without tr"),
    ],
)
def test_text_that_escapes_translation_is_found(source, problem):
    strings = translations.Strings()
    strings.read(source, "example.py")
    (found,) = strings.problems
    assert problem in found


def test_a_catalogue_that_does_not_match_the_source_is_found():
    strings = translations.Strings()
    strings.read("tr('New'); tr('{n:,} rows', n=1); counted(1, 'row')", "example.py")
    catalogue = {"{n:,} rows": ("{m:,} filas",), "row": ("fila",), "Old": ("Viejo",)}
    kinds = [each.split(":")[0] for each in translations.catalogue_problems(strings, catalogue)]
    assert kinds == ["missing", "placeholders differ", "wrong number of forms", "obsolete"]


def test_a_catalogue_is_read_as_editors_save_it(tmp_path):
    text = r"""msgid ""
msgstr "Language: es\n"

#: file.py
msgid ""
"Two "
"lines"
msgstr "Dos \"líneas\""

#, fuzzy
msgid "Doubtful"
msgstr "Dudoso"

msgid "Empty"
msgstr ""

msgid "row"
msgid_plural "rows"
msgstr[0] "fila"
msgstr[1] "filas"

#~ msgid "Old"
#~ msgstr "Viejo"
"""
    (tmp_path / "es.po").write_bytes(text.replace("\n", "\r\n").encode())
    expected = {"Two lines": ('Dos "líneas"',), "row": ("fila", "filas")}
    assert read_catalogue(tmp_path / "es.po") == expected


def test_counts_agree_and_cannot_be_taken_for_decimals(spanish):
    assert counted(1, "repeated place") == "1 lugar repetido"
    assert counted(0, "function") == "0 funciones"
    assert counted(1200, "fault strand") == "1\u00a0200 tramos de falla"
    assert tr("Its fields are: {names}.", names="a,b") == "Sus campos son: a,b."


def test_the_core_speaks_spanish(spanish, recorder):
    RBFFA().fit(MapData([(0, 0), (1, 0), (0, 1), (1, 1)], [1, 3, 2, 5]), feedback=recorder)
    assert "Ajustando 4 muestras." in recorder.messages
    with pytest.raises(InputError, match="El suavizado debe ser como mínimo 0"):
        RBFFA(smoothing=-1)
