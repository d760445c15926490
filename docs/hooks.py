"""MkDocs hooks: the pages that are made from the README, the examples and the docstrings."""

import re
from pathlib import Path
from types import ModuleType
from typing import Any

from mkdocs.structure.files import File, Files

import offerset

ROOT = Path(__file__).parents[1]


def _home() -> str:
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    return text.replace("](docs/", "](").replace("](examples)", "](examples.md)")


def _examples() -> str:
    programs = (
        f"## {path.name}\n\n```python\n{path.read_text(encoding='utf-8')}```\n"
        for path in sorted((ROOT / "examples").glob("*.py"))
    )
    return "\n".join(["# Examples\n", *programs])


def _reference(package: ModuleType) -> str:
    members = {name: getattr(package, name) for name in package.__all__ if name[0] != "_"}
    inner = [member for member in members.values() if isinstance(member, ModuleType)]
    entries = (
        f"::: {package.__name__}.{name}\n    options: {{heading_level: 3}}\n"
        for name, member in members.items()
        if not isinstance(member, ModuleType)
    )
    return "\n".join([f"## {package.__name__}\n", *entries, *map(_reference, inner)])


def on_files(files: Files, config: Any) -> Files:
    pages = {
        "index.md": _home(),
        "examples.md": _examples(),
        "reference.md": f"# Every class and function\n\n{_reference(offerset)}",
    }
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """A link to an example leads to its page, and a block that is a file bears its name."""
    markdown = re.sub(r"\]\(\.\./examples/(\w+)\.py\)", r"](examples.md#\1py)", markdown)
    return re.sub(r"^```(\w+) (\S+)$", r'```\1 title="\2"', markdown, flags=re.MULTILINE)
