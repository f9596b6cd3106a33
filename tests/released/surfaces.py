"""What programs can be written against. Run this module to record it after an addition."""

import inspect
import json
import re
from pathlib import Path
from types import SimpleNamespace

import click

import innage
from acquisition.config.http import Http
from api.cli.main import main
from api.http.app import create_app
from tests.support.programs import ROOT

HERE = Path(__file__).parent


def python_api():
    manual = (ROOT / "docs/python.md").read_text("utf-8")
    for name in innage.__all__:
        public = getattr(innage, name)
        if inspect.isfunction(public):
            for place, each in enumerate(inspect.signature(public).parameters.values(), 1):
                how = f"argument {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else "keyword"
                default = "" if each.default is each.empty else f" = {each.default!r}"
                yield f"{name}: {how}: {each.name}{default}"
        elif issubclass(public, Exception):
            yield from (f"{name}: is {base.__name__}" for base in public.__mro__[1:-3])
        else:
            promised = re.findall(r"`(\w+)`", re.search(rf"\| `{name}` \|(.*)", manual)[1])
            members = {*dir(public), *public.__dataclass_fields__}
            yield from (f"{name}: has {member}" for member in promised if member in members)


def command_line(command=main, path="innage"):
    yield path
    for each in command.params:
        words = ["|".join(each.opts), "required" * each.required]
        if isinstance(each.type, click.Choice):
            words.append(f"{{{','.join(map(str, each.type.choices))}}}")
        if isinstance(each.default, str | int | float) and not getattr(each, "is_flag", False):
            words.append(f"= {each.default}")
        yield f"{path}: {' '.join(filter(None, words))}"
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from command_line(command.get_command(context, name), f"{path} {name}")


def openapi():
    app = create_app(SimpleNamespace(site=SimpleNamespace(http=Http())), "")
    document = app.openapi()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            for each in operation.get("parameters", ()):
                required = " required" * each.get("required", False)
                yield f"{route}: {each['in']} {each['name']}{required} {_brief(each['schema'])}"
            if body := operation.get("requestBody"):
                yield f"{route}: takes {_brief(body['content'])}"
            for status, response in operation["responses"].items():
                if status != "default":
                    yield f"{route}: {status} {_brief(response.get('content', {}))}"
    for name, schema in document["components"]["schemas"].items():
        if "properties" not in schema:
            yield f"{name}: {_brief(schema)}"
        for key, value in schema.get("properties", {}).items():
            yield f"{name}.{key}{' required' * (key in schema.get('required', ()))} {_brief(value)}"


def _brief(schema):
    def without_prose(keys):
        return {k: v for k, v in keys.items() if k not in ("title", "description", "examples")}

    plain = json.loads(json.dumps(schema), object_hook=without_prose)
    return json.dumps(plain, sort_keys=True).replace("#/components/schemas/", "").replace('"', "")


SURFACES = {"python.txt": python_api, "commands.txt": command_line, "openapi.txt": openapi}

if __name__ == "__main__":
    for file, surface in SURFACES.items():
        (HERE / file).write_text("".join(f"{line}\n" for line in surface()), "utf-8")
