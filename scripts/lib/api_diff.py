"""Lists what a released API has and today's lacks, from rustdoc's JSON of each.

usage: api_diff.py OLD_FOLDER NEW_FOLDER CRATE

Each folder has egl_sys.json and egl_loader.json. An item that egl-loader re-exports from egl-sys is
compared in full, under egl-loader's path, so an item may move from one crate to the other.

An API is flattened to a set of promises, such as "this path is a function with this signature" or
"this type is Send". Additions pass, except where they break a program too: a new variant of an
exhaustive enum, a new field of a struct that can be built, a new required method of a trait.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any
# The kind of an item, and the path at which it is defined. Both crates know an item by this key.
Key = tuple[str, ...]

CRATES = ("egl_sys", "egl_loader")
# Stable Rust cannot name these.
UNSTABLE_TRAITS = {"Freeze", "UnsafeUnpin", "StructuralPartialEq", "TrivialClone"}


class Api:
    """Both crates at one commit, as a user of the crate `root` sees them."""

    def __init__(self, folder: Path, root: str) -> None:
        self.crates = {name: Crate(self, folder / f"{name}.json") for name in CRATES}
        self.root = self.crates[root]
        # For each public item, the crate through which the user reaches it.
        self.reached_through: dict[Key, str] = {}
        for name in ("egl_sys", root):
            for _, crate, item in self.crates[name].public_items():
                self.reached_through[crate.key(item["id"])] = name

    def definition(self, key: Key) -> "tuple[Crate, Json] | None":
        crate = self.crates.get(key[1])
        return (crate, crate.defined[key]) if crate and key in crate.defined else None

    def name(self, key: Key) -> str:
        """An item's crate and name. Its module is left out, as private ones may change."""
        crate = self.reached_through.get(key, "private" if key[1] in CRATES else key[1])
        return f"{crate}::{key[-1]}"

    def promises(self) -> set[str]:
        items = self.root.public_items()
        return {promise for path, crate, item in items for promise in crate.of_item(path, item)}


class Crate:
    """One crate, as rustdoc describes it."""

    def __init__(self, api: Api, file: Path) -> None:
        self.api = api
        self.crate: Json = json.loads(file.read_text())
        self.defined = {self.key(item["id"]): item for item in self.crate["index"].values()}

    def item(self, item_id: int) -> Json:
        return self.crate["index"].get(str(item_id))

    def key(self, item_id: int) -> Key:
        summary = self.crate["paths"].get(str(item_id), {"kind": "?", "path": ["?"]})
        return (summary["kind"], *summary["path"])

    def name(self, item_id: int) -> str:
        return self.api.name(self.key(item_id))

    def public_items(self) -> "Iterator[tuple[str, Crate, Json]]":
        """Each item of a public module, with its path and the crate that defines it."""
        root = self.item(self.crate["root"])
        return self.walk(root["name"], root)

    def walk(self, path: str, item: Json) -> "Iterator[tuple[str, Crate, Json]]":
        yield path, self, item
        for member in map(self.item, item["inner"].get("module", {}).get("items", [])):
            use = member["inner"].get("use")
            found = self.target_of(use) if use else None
            if use and found:
                yield from found[0].walk(path if use["is_glob"] else f"{path}::{use['name']}", found[1])
            else:
                yield from self.walk(f"{path}::{(use or member)['name']}", member)

    def target_of(self, use: Json) -> "tuple[Crate, Json] | None":
        """What a re-export names, unless that is a whole crate or belongs to another project."""
        if item := self.item(use["id"]):
            return self, item
        key = self.key(use["id"])
        return self.api.definition(key) if len(key) > 2 else None

    def plain(self, value: Json) -> Json:
        """Puts names in place of ids, and leaves out the names of arguments."""
        if isinstance(value, list):
            return [self.plain(part) for part in value]
        if not isinstance(value, dict):
            return value
        if "id" in value and "path" in value:
            return [self.name(value["id"]), self.plain(value["args"])]
        if "is_c_variadic" in value:
            value = {**value, "inputs": [[name == "self", kind] for name, kind in value["inputs"]]}
        return {key: self.plain(part) for key, part in value.items()}

    def text(self, *values: Json) -> str:
        return json.dumps(self.plain(list(values)), sort_keys=True)

    def of_members(self, path: str, ids: list[int | None]) -> Iterator[str]:
        for member in (self.item(member) for member in ids if member is not None):
            yield from self.of_item(f"{path}::{member['name']}", member)

    def of_item(self, path: str, item: Json) -> Iterator[str]:
        ((kind, inner),) = item["inner"].items()
        closed = "non_exhaustive" not in item["attrs"]
        yield f"{path} is a {kind}"
        yield from (f"{path} has {self.text(it)}" for it in item["attrs"] if "repr" in it)
        if kind == "use":
            yield f"{path} is {self.key(inner['id'])[-1]}"
        elif kind == "function":
            header = inner["header"]
            yield f"{path} takes {self.text(inner['sig'], inner['generics'], header['abi'])}"
            yield from [f"{path} is const"] * header["is_const"]
            yield from [f"{path} is safe"] * (not header["is_unsafe"])
        elif kind in ("struct", "variant"):
            yield from self.of_fields(path, inner["kind"], closed)
            yield f"{path} has the value {self.text((inner.get('discriminant') or {}).get('value'))}"
        elif kind == "enum":
            yield from self.of_members(path, inner["variants"])
            yield from [f"{path} has just {len(inner['variants'])} variants"] * closed
        elif kind == "trait":
            yield from self.of_members(path, inner["items"])
            methods = (self.item(member)["inner"].get("function", {}) for member in inner["items"])
            required = sum(not method.get("has_body") for method in methods)
            yield f"{path} requires {required} items and {self.text(inner['bounds'])}"
        elif kind == "constant":
            value = inner["const"]["value"] or inner["const"]["expr"]
            yield f"{path} is {self.text(inner['type'], value)}"
        elif kind not in ("macro", "module"):
            yield f"{path} is {self.text(inner)}"
        if kind in ("struct", "enum"):
            yield f"{path} is generic over {self.text(inner['generics'])}"
            for block in inner["impls"]:
                yield from self.of_impl(path, self.item(block)["inner"]["impl"])

    def of_fields(self, path: str, shape: Json, closed: bool) -> Iterator[str]:
        form, body = (shape, []) if isinstance(shape, str) else next(iter(shape.items()))
        fields = body if isinstance(body, list) else body["fields"]
        yield from self.of_members(path, fields)
        has_private = None in fields or (isinstance(body, dict) and body["has_stripped_fields"])
        if closed and not has_private:
            yield f"{path} is built as a {form} of {len(fields)} fields"

    def of_impl(self, path: str, block: Json) -> Iterator[str]:
        if block["trait"] is None:
            yield from self.of_members(path, block["items"])
            return
        is_unstable = self.name(block["trait"]["id"]).split("::")[1] in UNSTABLE_TRAITS
        if not (block["is_negative"] or block["blanket_impl"] or is_unstable):
            trait = f"{path} has {self.text(block['trait'], block['for'], block['generics'])}"
            yield trait
            types = [it for it in block["items"] if "assoc_type" in self.item(it)["inner"]]
            yield from self.of_members(trait, types)


def main() -> None:
    old, new = (Api(Path(folder), sys.argv[3]).promises() for folder in sys.argv[1:3])
    broken = sorted(old - new)
    for promise in broken:
        print(f"no longer true: {promise}")
    print(f"{len(old) - len(broken)} of {len(old)} promises are kept, and {len(new - old)} are new")
    sys.exit(1 if broken else 0)


if __name__ == "__main__":
    main()
