"""Write the manual's two generated pages from the code: `python -m tests.manual.reference`."""

from pathlib import Path

from tests.manual import command_page, key_page

DOCS = Path(__file__).parents[2] / "docs"
COMMAND = "python -m tests.manual.reference"


def pages() -> dict[Path, str]:
    note = f"<!-- Generated from the code by `{COMMAND}`. Do not edit. -->\n\n"
    return {
        DOCS / "reference" / "commands.md": note + command_page.text(),
        DOCS / "reference" / "keys.md": note + key_page.text(),
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8", newline="\n")
