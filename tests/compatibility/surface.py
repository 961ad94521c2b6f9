"""What programs can rely on, as lines that a later version must still have."""

import inspect
from importlib import import_module

from typer.main import get_command

from metercast.cli.main import app as commands
from metercast.settings import Settings

PACKAGES = """
    detection evaluation.experiments forecasting forecasting.outlook forecasting.pooled
    forecasting.similar forecasting.solar parsing
"""


def offered(openapi):
    return sorted(
        {
            *_routes(openapi),
            *_commands(get_command(commands), "metercast"),
            *_variables(),
            *_python(),
        }
    )


def breaches(recorded, now):
    """The recorded lines that are gone, and the new demands on a recorded route or function."""
    recorded, now = set(recorded), set(now)
    subjects = {line.partition(" | ")[0] for line in recorded}
    new_demands = {
        line for line in demanded(now) - recorded if line.partition(" | ")[0] in subjects
    }
    return sorted((recorded - demanded(recorded) - now) | new_demands)


def demanded(lines):
    """What a caller must give. A later version may ask for less, never for more."""
    return {line for line in lines if line.endswith(" required")}


def _routes(openapi):
    for path, methods in openapi["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            yield f"{route} | named {operation['operationId']}"
            for parameter in operation.get("parameters", []):
                name = f"{route} | {parameter['in']} {parameter['name']}"
                yield from _fields(openapi, parameter["schema"], name, is_input=True)
                if parameter.get("required"):
                    yield f"{name} required"
            for content in operation.get("requestBody", {}).get("content", {}).values():
                yield from _fields(openapi, content["schema"], f"{route} | body", is_input=True)
            for status, reply in operation["responses"].items():
                if status.startswith("2"):
                    yield f"{route} | {status}"
                    for kind, content in reply.get("content", {}).items():
                        name = f"{route} | {kind.partition('/')[2]}"
                        yield from _fields(openapi, content.get("schema", {}), name, is_input=False)


def _fields(openapi, schema, name, *, is_input):
    if "$ref" in schema:
        schema = openapi["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    parts = [*schema.get("anyOf", []), *([schema["items"]] if "items" in schema else [])]
    for part in parts:
        yield from _fields(openapi, part, name, is_input=is_input)
    for field, part in schema.get("properties", {}).items():
        yield from _fields(openapi, part, f"{name}.{field}", is_input=is_input)
    if not parts and "properties" not in schema and schema.get("type") != "null":
        yield f"{name}: {schema.get('type', 'any')}"
    if is_input:
        yield from (f"{name} = {choice}" for choice in schema.get("enum", []))
        yield from (f"{name}.{field} required" for field in schema.get("required", []))


def _commands(command, name):
    yield name
    for parameter in command.params:
        for option in (*parameter.opts, *parameter.secondary_opts):
            yield f"{name} | {option}"
            if parameter.required:
                yield f"{name} | {option} required"
        if parameter.envvar:
            yield f"variable | {parameter.envvar}"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(subcommand, f"{name} {word}")


def _python():
    for package in PACKAGES.split():
        module = import_module(f"metercast.{package}")
        for name in module.__all__:
            yield (subject := f"{module.__name__}.{name}")
            if inspect.isfunction(thing := getattr(module, name)):
                for parameter in inspect.signature(thing).parameters.values():
                    yield f"{subject} | {parameter.name}"
                    if parameter.default is parameter.empty:
                        yield f"{subject} | {parameter.name} required"


def _variables():
    return (f"variable | METERCAST_{name.upper()}" for name in Settings.model_fields)
