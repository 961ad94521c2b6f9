"""Runs the lines of a shell example, or checks what can be checked of those that cannot run."""

import os
import re
import shlex
import subprocess
import tomllib
from itertools import groupby
from pathlib import Path

import typer
from typer.testing import CliRunner

from metercast.cli.main import app

ROOT = Path(__file__).parents[2]
# They would not end, or need a database of their own. Their own tests run them.
NOT_RUN = {"serve", "worker", "backup", "restore", "users", "tokens"}
OTHER_PROGRAMS = {
    *("cd", "echo", "export", "git", "grep", "head", "jq", "openssl", "source", "umask"),
    *("pytest", "ruff", "mypy", "."),
}
# Whatever address an example names, curl reaches only the test's server.
_PRELUDE = """\
set -eo pipefail
curl() {{ command curl --disable --silent --show-error --noproxy '*' --proto =http \\
    --connect-to ::127.0.0.1:{port} "$@"; }}
date() {{ echo {hour}; }}
jq() {{ cat; }}
API=http://127.0.0.1:8000/api/v1
"""


class Shell:
    def __init__(self, port, hour):
        self._script = _PRELUDE.format(port=port, hour=hour)

    def run(self, line):
        commands = _commands(line)
        programs = [Path(words[0]).name for words in commands]
        if re.match(r"(export )?[A-Z_]+=", line) and set(programs) <= {"export", "date"}:
            self._script += f"{line}\n"
        elif "curl" in programs:
            self._bash(line)
        else:
            for words in commands:
                _check(words)

    def _bash(self, line):
        only_path = {"PATH": os.environ["PATH"]}
        ran = subprocess.run(
            ["bash", "-c", self._script + line], capture_output=True, text=True, env=only_path
        )
        assert ran.returncode == 0, ran.stderr + ran.stdout


def lines_of(block):
    lines = (line.strip() for line in block.replace("\\\n", " ").splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _commands(line):
    """The simple commands of a line, without their variables and redirections."""
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    commands, operator = [], ""
    for is_operator, group in groupby(lexer, lambda word: set(word) <= set("();<>|&")):
        words = list(group)
        if is_operator:
            operator = words[-1]
            continue
        while words and re.match(r"[A-Z_]+=", words[0]):
            words.pop(0)
        # What follows a redirection or a substitution is no new command.
        if words and operator not in ("<", ">", ">>", ")"):
            commands.append(words)
    return commands


def _check(words):
    program, arguments = Path(words[0]).name or words[0], words[1:]
    if program == "metercast":
        _check_options(arguments)
        if arguments[0] not in NOT_RUN:
            result = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert (result.exit_code, bool(result.stdout)) == (0, True), result.stderr
    elif program == "docker":
        for inner in (
            arguments,
            *(c for word in arguments if " " in word for c in _commands(word)),
        ):
            if "metercast" in inner[:-1]:
                _check_options(inner[inner.index("metercast") + 1 :])
    elif program == "make":
        targets = re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
        assert {word for word in arguments if "=" not in word} <= set(targets)
    elif program in ("pip", "pipx"):
        project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
        for extras in re.findall(r"\[(.*?)\]", " ".join(arguments)):
            assert set(extras.split(",")) <= project["optional-dependencies"].keys()
    elif program.startswith("python"):
        if arguments[0] != "-m":
            _check_script(ROOT / arguments[0], arguments[1:])
    else:
        assert program in OTHER_PROGRAMS, f"unknown program {program}"


def _check_options(arguments):
    command = typer.main.get_command(app)
    while hasattr(command, "commands") and arguments != ["--help"]:
        name, *arguments = arguments
        assert name in command.commands, f"unknown command {name}"
        command = command.commands[name]
    if "--help" not in arguments:
        command.make_context(command.name, list(arguments))


def _check_script(path, arguments):
    """Its options may come from a module beside it."""
    source = path.read_text()
    beside = (path.with_stem(name) for name in re.findall(r"^from (\w+) ", source, re.MULTILINE))
    source += "".join(module.read_text() for module in beside if module.exists())
    for option in (word.partition("=")[0] for word in arguments if word.startswith("--")):
        assert f'"{option}"' in source, f"unknown option {option}"
