"""Lets a kernel take a NamedTuple of arrays by reference.

numba would pass every word of every array as an argument of its own, hundreds to a call, which
triples the time to compile. A bundle is one pointer, to a list of those words.
"""

from functools import cached_property
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.typing import templates
from numba.np.arrayobj import populate_array

Fields = TypeVar("Fields", bound=type)

_WORD = ir.IntType(64)


class _BundleType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.members, self.offsets, offset = members, {}, 0
        for field, kind in members.items():
            self.offsets[field] = offset
            offset += 1 + 2 * getattr(kind, "ndim", 0)
        super().__init__(f"{name}({', '.join(map(str, members.values()))})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.name.partition("(")[0], ()


def bundle(fields: Fields) -> Fields:
    """For a NamedTuple of arrays, records, numbers and bundles. Kernels read it by name only."""

    def words(self: Any) -> Any:
        listed: list[int] = []
        for value in self:
            if isinstance(value, np.ndarray):
                listed += (value.ctypes.data, *value.shape, *value.strides)
            elif isinstance(value, np.record):  # the first of its array
                listed.append(np.asarray(value.base).ctypes.data)
            elif isinstance(value, float):
                listed.append(int(np.float64(value).view(np.int64)))
            else:
                listed.append(value.address if isinstance(value, tuple) else value)  # type: ignore[attr-defined]
        return np.array(listed, dtype=np.int64)

    def address(self: Any) -> int:
        # Threads may race to here, and must then agree on which words stay alive.
        return int(vars(self).setdefault("words", words(self)).ctypes.data)

    extras = {"address": cached_property(address), "__module__": fields.__module__}
    bundled = type(fields.__name__, (fields,), extras | {"__doc__": fields.__doc__})

    @extending.typeof_impl.register(bundled)  # type: ignore[untyped-decorator]
    def _(value: Any, _context: object) -> _BundleType:
        name = f"{fields.__module__}.{fields.__name__}"
        return _BundleType(name, {k: numba.typeof(v) for k, v in value._asdict().items()})

    return cast(Fields, bundled)


@extending.register_model(_BundleType)
class _Model(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@extending.unbox(_BundleType)  # type: ignore[untyped-decorator]
def _unbox(_kind: _BundleType, value: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(value, "address")
    pointer = call.builder.bitcast(call.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    call.pyapi.decref(address)
    return extending.NativeValue(pointer, is_error=call.pyapi.c_api_error())


@extending.infer_getattr
class _Members(templates.AttributeTemplate):  # type: ignore[misc]
    key = _BundleType

    def generic_resolve(self, kind: _BundleType, field: str) -> Any:
        return kind.members.get(field)


@extending.lower_getattr_generic(_BundleType)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, kind: _BundleType, words: Any, field: str) -> Any:
    member = kind.members[field]

    def word(index: int) -> Any:
        loaded = builder.load(builder.gep(words, [_WORD(kind.offsets[field] + index)]))
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
        return loaded

    if isinstance(member, _BundleType | types.Record):
        return builder.inttoptr(word(0), context.get_value_type(member))
    if not isinstance(member, types.Array):
        return builder.bitcast(word(0), context.get_value_type(member))
    array, element = (
        context.make_array(member)(context, builder),
        context.get_data_type(member.dtype),
    )
    populate_array(
        array,
        data=builder.inttoptr(word(0), element.as_pointer()),
        shape=[word(1 + axis) for axis in range(member.ndim)],
        strides=[word(1 + member.ndim + axis) for axis in range(member.ndim)],
        itemsize=context.get_abi_sizeof(element),
        meminfo=None,
    )
    return array._getvalue()
