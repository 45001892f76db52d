"""A Sphinx extension that writes the parts of the manual that come from the package itself.

A page asks for one with a comment on a line of its own::

    <!-- generated: kinds -->
    <!-- generated: elephant-mur --help -->
"""

import ast
import os
import re
import subprocess
import sys
from collections import defaultdict
from itertools import groupby, product
from pathlib import Path
from string import Formatter

from elephant_mur._base.notes import FAMILIES, Option

PACKAGE = Path(__file__).parents[1] / "elephant_mur"
MARKER = re.compile(r"^<!-- generated: (.+) -->$", re.MULTILINE)
MAKER = re.compile(r"warn|invalid|[A-Z]\w+")  # Note, MURError, or a subclass of that.
KIND = re.compile(r"\w+\.\w+")
UNKNOWN = "…"


def setup(app):
    app.connect("source-read", fill)
    return {"parallel_read_safe": True}


def fill(app, page, source):
    """Replace a page's markers."""
    source[0], n_filled = MARKER.subn(lambda marker: generated(marker[1]), source[0])
    if n_filled:
        app.env.note_reread()  # The package may change while the page does not.


def generated(request):
    if request == "kinds":
        return kinds(PACKAGE)
    arguments = request.removeprefix("elephant-mur").split()
    printed = subprocess.check_output(
        [sys.executable, "-m", "elephant_mur", *arguments],
        env=os.environ | {"COLUMNS": "84"},  # What fits the page.
        text=True,
    )
    return f"```text\n{printed}```"


def kinds(folder):
    """Return a table for each family, of every kind of note in the source and what it says."""
    messages, warnings = defaultdict(list), set()
    for path in sorted(folder.rglob("*.py")):
        for kind, message, is_raised in notes_in(ast.parse(path.read_text("utf-8"))):
            if message not in messages[kind]:
                messages[kind].append(message)
            if not is_raised:
                warnings.add(kind)

    lines = []
    for family, members in groupby(sorted(messages), key=lambda kind: kind.partition(".")[0]):
        lines += ["", f"### {family.capitalize()}", ""]
        if warning := FAMILIES.get(family):
            lines += [f"`{warning.__name__}`: {warning.__doc__}", ""]
        lines += ["| Kind | Message |", "| --- | --- |"]
        for kind in members:
            mark = "" if kind in warnings else " (refusal)"
            lines.append(f"| `{kind}`{mark} | {'<br><br>'.join(messages[kind])} |")
    return "\n".join(lines)


def notes_in(module):
    """Yield the kind of each note that a module makes, its message, and whether it is raised."""
    constants = of_type(ast.Assign, module.body)
    for definition in module.body:
        if getattr(definition, "name", "") == "invalid":  # Its callers hold its messages.
            continue
        nodes = list(ast.walk(definition))
        assignments = constants + of_type(ast.Assign, nodes)
        raised = {node for each in of_type(ast.Raise, nodes) for node in ast.walk(each)}
        for node in nodes:
            for kind, template in said_by(node, assignments):
                is_raised = node in raised or name_of(node).endswith(("Error", "invalid"))
                yield kind, readable(template), is_raised


def said_by(node, assignments):
    """Yield a kind and a template, if a node makes a note or is a tuple of a note's arguments."""
    name = name_of(node)
    arguments = node.args if MAKER.fullmatch(name) else getattr(node, "elts", [])
    if len(arguments) < 2:
        return
    (first, *_), *sentences = (templates(each, assignments) for each in arguments)
    for template in map(" ".join, product(*sentences)):
        if name == "invalid":  # It takes the name of the option in place of a kind.
            yield "option.invalid", template.replace("{option}", first.replace(UNKNOWN, "{option}"))
        elif KIND.fullmatch(first) and (name or template.endswith(".")):
            yield first, template


def of_type(kind, nodes):
    return [node for node in nodes if isinstance(node, kind)]


def name_of(node):
    """Return the name of the function that a node calls, if it is a call."""
    return ast.unparse(node.func).rpartition(".")[2] if isinstance(node, ast.Call) else ""


def templates(node, assignments):
    """Return each template that an expression can give. What is computed becomes a field."""
    match node:
        case ast.Constant(str(text)):
            return [text]
        case ast.Name(name):
            found = templates(last_value(node, assignments), assignments)
            return [f"{{{name}}}"] if found == [UNKNOWN] else found
        case ast.FormattedValue(value):
            return templates(value, assignments)
        case ast.IfExp(_, first, second):
            return templates(first, assignments) + templates(second, assignments)
        case ast.BinOp(left, ast.Add(), right):
            return templates(ast.JoinedStr([left, right]), assignments)
        case ast.JoinedStr(parts):
            choices = product(*(templates(part, assignments) for part in parts))
            return ["".join(texts) for texts in choices]
    return [UNKNOWN]


def last_value(variable, assignments):
    """Return the expression that a variable was last set to above its use, or None."""
    values = [
        value
        for each in assignments
        for target, value in unpacked(each.targets[0], each.value)
        if ast.unparse(target) == variable.id and each.end_lineno < variable.lineno
    ]
    return max(values, key=lambda value: value.lineno, default=None)


def unpacked(target, value):
    """Pair the two sides of an assignment, which may be ``a, b = 1, 2``."""
    if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
        return zip(target.elts, value.elts, strict=False)
    return [(target, value)]


def readable(template):
    """Return a template as Markdown, with its facts in italics and its options as code."""
    pieces = []
    for text, field, _, _ in Formatter().parse(template):
        pieces.append(re.sub(r"[\\`*_$<>\[\]|]", r"\\\g<0>", text))
        if field is not None:
            pieces.append(readable_field(field))
    message = " ".join("".join(pieces).split())
    return re.sub(r"--[\w-]+", r"`\g<0>`", message)  # Outside code, two hyphens become a dash.


def readable_field(field):
    name, is_option, value = field.partition("=")
    if not is_option:
        return f"<var>{name}</var>"
    try:
        return f"`{Option(name, ast.literal_eval(value or '...'))}`"
    except ValueError:  # The value is the name of a fact.
        return f"`{Option(name)}`<var>{value}</var>"
