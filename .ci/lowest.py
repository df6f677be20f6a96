"""Print pip requirements that hold each dependency to the lowest version that pyproject.toml allows."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    if not (bound := re.match(r"([\w.-]+)>=([\w.]+)", requirement)):
        sys.exit(f"'{requirement}' has no lower bound; write it as name>=version")
    _, semicolon, marker = requirement.partition(";")
    print(f"{bound[1]}=={bound[2]}{semicolon}{marker}")
