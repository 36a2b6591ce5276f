"""Typed records from parsed TOML or JSON, with errors that name the key at fault."""

import difflib
from collections.abc import Iterator
from types import NoneType, UnionType
from typing import Annotated, Any, NotRequired, TypeVar, Union, get_args, get_origin, get_type_hints

import msgspec
from msgspec import inspect

from qncompile.support.errors import InputError

_T = TypeVar("_T")

_RECORDS = (inspect.StructType, inspect.DataclassType, inspect.TypedDictType)
_IN_WORDS: dict[type[inspect.Type], str] = {
    inspect.BoolType: "true or false",
    inspect.IntType: "a whole number",
    inspect.FloatType: "a number",
    inspect.StrType: "text in quotes",
    **dict.fromkeys([inspect.ListType, inspect.TupleType, inspect.VarTupleType], "a list"),
    **dict.fromkeys([*_RECORDS, inspect.DictType], "a table"),
}


def typed(value: object, kind: type[_T], source: str, *, key: str = "", hint: str = "") -> _T:
    """`value` as a `kind`, or an InputError such as "a.toml: 'limits.gates' must be a number".

    `key` is where `value` stands in `source`. A type says what it must be in the `description` of
    its `msgspec.Meta`. A record's `__post_init__` may raise a ValueError whose text follows the
    record's key: "has min_shots above max_shots".
    """
    try:
        return msgspec.convert(value, kind, str_keys=True)
    except msgspec.ValidationError as error:
        # msgspec's message leaves out the keys of a table, so the part at fault is found again.
        for name, part, part_kind in _parts(value, _bare(kind)):
            typed(part, part_kind, source, key=f"{key}{name}".removeprefix("."), hint=hint)
        name, fault, advice = _fault(value, kind, error)
        where = f"{key}{name}".removeprefix(".")
        subject = repr(where) if where else "it"
        raise InputError(f"{source}: {subject} {fault}", hint=advice or hint) from None


def _bare(kind: Any) -> Any:
    """The type without its annotations and its `| None`."""
    if get_origin(kind) is Annotated:
        return _bare(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        first, *others = (member for member in get_args(kind) if member is not NoneType)
        return kind if others else _bare(first)
    return kind


def _parts(value: object, kind: Any) -> Iterator[tuple[str, object, Any]]:
    """The name, the value and the type of each entry of a record, a table or a list."""
    match value, inspect.type_info(kind):
        case dict(entries), info if isinstance(info, _RECORDS):
            kinds = {
                name: get_args(hint)[0] if get_origin(hint) is NotRequired else hint
                for name, hint in get_type_hints(kind, include_extras=True).items()
            }
            for field in info.fields:
                if field.encode_name in entries:
                    yield f".{field.encode_name}", entries[field.encode_name], kinds[field.name]
        case dict(entries), inspect.DictType() if get_args(kind):
            yield from ((f".{k}", entry, get_args(kind)[1]) for k, entry in entries.items())
        case list(items), inspect.ListType() | inspect.VarTupleType() if get_args(kind):
            yield from ((f"[{k}]", item, get_args(kind)[0]) for k, item in enumerate(items))


def _fault(value: object, kind: Any, error: Exception) -> tuple[str, str, str]:
    """For a value whose parts are all sound: the key at fault within it, the fault and a hint."""
    info = inspect.type_info(_bare(kind))
    if isinstance(value, dict) and isinstance(info, _RECORDS):
        known = [field.encode_name for field in info.fields]
        for name in value if getattr(info, "forbid_unknown_fields", False) else ():
            if name not in known:
                close = difflib.get_close_matches(name.lower(), known, n=1)
                hint = f"did you mean {close[0]!r}?" if close else f"known: {', '.join(known)}"
                return f".{name}", "is not a known key", hint
        for field in info.fields:
            if field.required and field.encode_name not in value:
                return f".{field.encode_name}", "is missing", ""
        return "", str(error), ""
    if isinstance(value, dict) and isinstance(info, inspect.DictType):
        for name in value:
            try:
                msgspec.convert({name: None}, dict[get_args(_bare(kind))[0], None], str_keys=True)  # type: ignore[misc]
            except msgspec.ValidationError:
                return f".{name}", f"is not {_in_words(info.key_type)}", ""
    return "", f"must be {_in_words(inspect.type_info(kind))}, not {value!r:.40}", ""


def _in_words(info: inspect.Type) -> str:
    match info:
        case inspect.Metadata(extra_json_schema={"description": str(description)}):
            return description
        case inspect.Metadata():
            return _in_words(info.type)
        case inspect.UnionType():
            return " or ".join(_in_words(t) for t in info.types if t != inspect.NoneType())
        case inspect.LiteralType():
            return " or ".join(f'"{v}"' if isinstance(v, str) else str(v) for v in info.values)
    return _IN_WORDS.get(type(info), "of another type")
