"""Run a manual page's examples as written."""

import re
import shlex
import sys
from pathlib import Path

# A block that follows "`name`:" is that file's content.
BLOCK = re.compile(r"(?:`([\w./]+\.\w+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def run_examples(page, cli, monkeypatch):
    monkeypatch.setattr("sys.path", list(sys.path))
    blocks, names = BLOCK.findall(page.read_text()), {}
    assert len(blocks) >= 2
    for file, language, text in blocks:
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(text)
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            for line in text.splitlines():
                program, *words = shlex.split(line, comments=True)
                code, _, error = cli(*words)
                assert (program, code) == ("jaxpdel", 0), error
