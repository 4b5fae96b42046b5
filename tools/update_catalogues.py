"""`make catalogues`: bring every `.po` file in line with the source, and say what is left to translate."""

from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract
from babel.messages.pofile import write_po

from keystead_shared.translations import LANGUAGES, catalogue, catalogue_path

ROOT = Path(__file__).parents[1]
DOMAINS = {
    "messages": ("python", ("services/**/*.py", "shared/**/*.py")),
    "pages": ("javascript", ("services/gateway/keystead_gateway/web/static/**/*.js",)),
}
# Babel's own header has a date, and blanks for people's names.
_HEADER = """\
# Keystead's {domain}. `make catalogues` keeps the entries in line with the source.
msgid ""
msgstr ""
"Project-Id-Version: Keystead\\n"
"Language: {language}\\n"
"MIME-Version: 1.0\\n"
"Content-Type: text/plain; charset=utf-8\\n"
"Content-Transfer-Encoding: 8bit\\n"

"""


def marked(domain: str) -> list[str]:
    method, patterns = DOMAINS[domain]
    files = [file for pattern in patterns for file in ROOT.glob(pattern)]
    ours = [file for file in files if "vendor" not in file.relative_to(ROOT).parts]
    return sorted({message for file in ours for message in _marked_in(file, method)})


def _marked_in(file: Path, method: str) -> Iterator[str]:
    options = {"jsx": False, "parse_template_string": True}
    with file.open("rb") as source:
        for _, message, _, _ in extract(method, source, {"t": None, "say": None}, options=options):
            yield str(message)


def updated(domain: str, language: str, messages: list[str]) -> bytes:
    entries, known, file = Catalog(), catalogue(domain, language), BytesIO()
    for message in messages:
        entries.add(message, known.get(message, ""))
    write_po(file, entries, width=0, omit_header=True)
    return _HEADER.format(domain=domain, language=language).encode() + file.getvalue().rstrip() + b"\n"


if __name__ == "__main__":
    for domain in DOMAINS:
        messages = marked(domain)
        for language in LANGUAGES[1:] if messages else ():
            path = catalogue_path(domain, language)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(updated(domain, language, messages))
            if missing := len(set(messages) - catalogue(domain, language).keys()):
                print(f"{path.relative_to(ROOT)}: {missing} to translate")
