"""Answers a script's calls into Python: one line of JSON in, one line out."""

import importlib
import json
import math
import numbers
import os
import sys
from typing import Any


def decode(data: Any) -> Any:
    """The Python value of an argument."""
    if isinstance(data, list):
        return [decode(item) for item in data]
    if not isinstance(data, dict):
        return data
    if "complex" in data:
        return complex(*data["complex"])
    if "tuple" in data:
        return tuple(decode(data["tuple"]))
    return {name: decode(column) for name, column in data["table"]}


def encode(value: Any) -> Any:
    """A result as data that a script can take."""
    if value is None or isinstance(value, (bool, int, str)):
        return value
    if getattr(value, "ndim", 0) and type(value).__name__ == "ndarray":
        return {"array": encode(value.tolist())}
    if hasattr(value, "tolist"):
        return encode(value.tolist())
    if isinstance(value, complex):
        return {"complex": [encode(value.real), encode(value.imag)]}
    if isinstance(value, numbers.Number) and hasattr(value, "__float__"):
        number = float(value)
        return number if math.isfinite(number) else {"float": str(number)}
    if isinstance(value, tuple):
        return {"tuple": [encode(item) for item in value]}
    if isinstance(value, (list, range)):
        return [encode(item) for item in value]
    if hasattr(value, "items"):
        columns = [[str(name), encode(column)] for name, column in value.items()]
        return {"table": columns}
    raise TypeError(f"a script cannot hold a {type(value).__name__}")


def answer(request: dict[str, Any]) -> Any:
    """Looks a name up, and then calls it or gives its value if asked to."""
    found = getattr(importlib.import_module(request["module"]), request["name"])
    if "arguments" not in request:
        return None
    arguments = request["arguments"]
    return encode(found if arguments is None else found(*decode(arguments)))


def main() -> None:
    """Keeps the pipes to itself, so that what a function prints or reads cannot disturb them."""
    requests = os.fdopen(os.dup(0), encoding="utf-8")
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    for line in requests:
        try:
            reply = json.dumps({"value": answer(json.loads(line))})
        except Exception as error:  # noqa: BLE001 - whatever it is, the script reports it
            reply = json.dumps({"error": f"{type(error).__name__}: {error}"})
        sys.stdout.flush()
        print(reply, file=replies, flush=True)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
