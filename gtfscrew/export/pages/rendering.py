"""This module fills the HTML templates."""

import io
import re
from functools import cache, lru_cache
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup, escape

from gtfscrew.clock import DAY, MINUTE, short_time

_IMPORT = re.compile(r'^import \{([^}]*)\} from "\./([\w-]+\.js)";$', re.M)
_EXPORT = re.compile(r"^export (?=(?:const|function|class) (\w+))", re.M)


@lru_cache(maxsize=8192)
def clock_time(seconds: float) -> str:
    """Format a time to the minute. Drivers know 24:30 but not -0:20, so a negative time is shown on the day before."""
    time = int(seconds) // MINUTE * MINUTE
    return short_time(time) if time >= 0 else f"{short_time(time + DAY)} (day before)"


@lru_cache(maxsize=8192)
def escaped(text: str) -> str:
    return str(escape(text))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gtfscrew.export.pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["time"] = clock_time
    # A long table turns automatic escaping off and uses this filter, since its few texts repeat many times.
    environment.filters["escaped"] = escaped
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals["bundled_script"] = bundled_script
    return environment


def bundled_script(entry: str) -> Markup:
    """Return a module of scripts/ and all that it imports as one script, since a page must work as a single file."""
    parts: dict[str, str] = {}

    def add(name: str) -> None:
        source = (resources.files("gtfscrew.export.pages") / "scripts" / name).read_text("utf-8")
        for _, imported in _IMPORT.findall(source):
            if imported not in parts:
                add(imported)
        body = _EXPORT.sub("", _IMPORT.sub(r'const {\1} = modules["\2"];', source))
        parts[name] = f'modules["{name}"] = (() => {{\n{body}return {{ {", ".join(_EXPORT.findall(source))} }};\n}})();'

    add(entry)
    return Markup("\n".join(["const modules = {};", *parts.values()]))


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def render_bytes(template: str, **values: Any) -> bytes:
    """Return a page that may be too large to hold as text as well."""
    file = io.BytesIO()
    file.writelines(map(str.encode, _environment().get_template(template).generate(**values)))
    return file.getvalue()
