"""docs/standards.md points only at code and tests that exist."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
REFERENCE = re.compile(r"`([\w/]+\.py)`(?:: ((?:`\w+`(?:, )?)+))?")


def test_every_file_and_name_exists():
    references = REFERENCE.findall((ROOT / "docs" / "standards.md").read_text(encoding="utf-8"))
    assert references
    missing = []
    for file, names in references:
        path = ROOT / ("tests" if Path(file).name.startswith("test_") else "dscwatch") / file
        if not path.is_file():
            missing.append(file)
            continue
        defined = re.findall(r"(?:def|class) (\w+)", path.read_text(encoding="utf-8"))
        missing += [f"{file}: {name}" for name in re.findall(r"\w+", names) if name not in defined]
    assert missing == []
