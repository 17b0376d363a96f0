"""Turns MIB modules that were compiled for PySNMP back into SMIv2 text, which net-snmp can read.

Usage: decompile.py SOURCE-DIRECTORY TARGET-DIRECTORY MODULE...

No package has the text of these modules. Debian's python3-pysnmp4-mibs has their names, numbers, types, ranges, indexes
and access, which is all that the tests ask about. Its files are only parsed, since today's PySNMP cannot run them.
A module's imports are written too, unless the target directory has them already.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ACCESS = {
    "noaccess": "not-accessible",
    "notifyonly": "accessible-for-notify",
    "readonly": "read-only",
    "readwrite": "read-write",
    "readcreate": "read-create",
}
TYPES = {"Integer": "INTEGER", "OctetString": "OCTET STRING", "ObjectIdentifier": "OBJECT IDENTIFIER", "Bits": "BITS"}
NODES = {"ModuleIdentity", "MibIdentifier", "ObjectIdentity"}
OBJECTS = {"MibScalar", "MibTable", "MibTableRow", "MibTableColumn"}
# Their names are PySNMP's own, or are built into net-snmp.
BUILT_IN = {"ASN1", "ASN1-ENUMERATION", "ASN1-REFINEMENT", "SNMPv2-CONF", "SNMPv2-SMI"}

Oid = tuple[int, ...]


def callee(call: ast.Call) -> str:
    """The last name before the parentheses, in `name(...)` or `object.name(...)`."""
    return call.func.attr if isinstance(call.func, ast.Attribute) else ast.unparse(call.func)


def calls(node: ast.AST, *names: str) -> list[ast.Call]:
    return [call for call in ast.walk(node) if isinstance(call, ast.Call) and callee(call) in names]


def arguments(node: ast.AST, name: str) -> list[list[Any]]:
    """The arguments of each call to `name` within `node`."""
    found = calls(node, name)
    return [[ast.literal_eval(arg) for arg in call.args if not isinstance(arg, ast.Starred)] for call in found]


def syntax(base: str, node: ast.AST) -> str:
    """The type `base`, with the labels, ranges or sizes that are given within `node`."""
    base = TYPES.get(base, base)
    if labels := [f"{label}({number})" for pairs in arguments(node, "NamedValues") for label, number in pairs]:
        return f"{base} {{ {', '.join(labels)} }}"
    for constraint, form in ("ValueRangeConstraint", "{} ({})"), ("ValueSizeConstraint", "{} (SIZE ({}))"):
        if ranges := [f"{low}..{high}" for low, high in arguments(node, constraint)]:
            return form.format(base, " | ".join(ranges))
    return base


def innermost(expression: ast.expr) -> ast.Call | None:
    """The first call in a chain such as `MibScalar(...).setMaxAccess(...)`."""
    while isinstance(expression, ast.Call) and isinstance(expression.func, ast.Attribute):
        expression = expression.func.value
    return expression if isinstance(expression, ast.Call) else None


def convention(definition: ast.ClassDef) -> str:
    values = (line.value for line in definition.body if isinstance(line, ast.Assign))
    hint = "".join(f'DISPLAY-HINT "{value.value!s}" ' for value in values if isinstance(value, ast.Constant))
    base = syntax(ast.unparse(definition.bases[-1]), definition)
    return f'{definition.name} ::= TEXTUAL-CONVENTION {hint}STATUS current DESCRIPTION "" SYNTAX {base}'


def object_type(name: str, constructor: ast.Call, chain: ast.expr, augmented: dict[str, str]) -> str:
    if callee(constructor) == "MibTable":
        kind = "SEQUENCE OF Entry"
    elif callee(constructor) == "MibTableRow":
        kind = "Entry"
    else:
        base = innermost(constructor.args[1])
        assert base, name
        kind = syntax(callee(base), constructor.args[1])
    access = next((ACCESS[access] for (access,) in arguments(chain, "setMaxAccess")), "not-accessible")
    columns = [column for index in arguments(chain, "setIndexNames") for _, _, column in index]
    index = f"INDEX {{ {', '.join(columns)} }}" if columns else ""
    index = f"AUGMENTS {{ {augmented[name]} }}" if name in augmented else index
    return f'OBJECT-TYPE SYNTAX {kind} MAX-ACCESS {access} STATUS current DESCRIPTION "" {index}'


def definitions(module: ast.Module) -> Iterator[str]:
    augmented = {
        ast.literal_eval(call.args[0])[1]: ast.unparse(call.func).split(".")[0]
        for call in calls(module, "registerAugmentions")
    }
    names: dict[Oid, str] = {(1,): "iso"}
    for statement in module.body:
        if isinstance(statement, ast.ClassDef):
            yield convention(statement)
        elif isinstance(statement, ast.Assign) and (constructor := innermost(statement.value)):
            if callee(constructor) not in NODES | OBJECTS:
                continue
            name, oid = ast.unparse(statement.targets[0]), ast.literal_eval(constructor.args[0])
            known = max((length for length in range(1, len(oid)) if oid[:length] in names), default=1)
            place = " ".join([names[oid[:known]], *map(str, oid[known:])])
            names[oid] = name
            is_node = callee(constructor) in NODES
            what = "OBJECT IDENTIFIER" if is_node else object_type(name, constructor, statement.value, augmented)
            yield f"{name} {what} ::= {{ {place} }}"


def decompile(name: str, source: Path, target: Path) -> None:
    path = target / f"{name}.txt"
    if path.exists():
        return
    module = ast.parse((source / f"{name}.py").read_text(encoding="latin-1"))
    imports: dict[str, set[str]] = {}
    for origin, *symbols in arguments(module, "importSymbols"):
        if origin not in BUILT_IN | {name}:
            imports.setdefault(origin, set()).update(symbols)
    clauses = [f"{', '.join(sorted(symbols))} FROM {origin}" for origin, symbols in imports.items()]
    head = [f"{name} DEFINITIONS ::= BEGIN", "IMPORTS OBJECT-TYPE FROM SNMPv2-SMI", *clauses, ";"]
    path.write_text(
        "\n".join([*head, *definitions(module), "END\n"]).replace("TextualConvention", "TEXTUAL-CONVENTION")
    )
    for origin in imports:
        decompile(origin, source, target)


if __name__ == "__main__":
    for wanted in sys.argv[3:]:
        decompile(wanted, Path(sys.argv[1]), Path(sys.argv[2]))
