"""Pass a large named tuple between compiled functions as one pointer.

Numba would pass each array in it as seven values, and half of the time to compile would go on
copying those. This follows the low-level extension API in Numba's manual.
"""

from typing import Any, TypeVar

from numba import typeof, types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")

    @property
    def key(self) -> Any:
        return self.target


def by_reference(named_tuple: Class) -> Class:
    """Kernels can then only read its fields by name. They cannot unpack it, or make one."""

    @typeof_impl.register(named_tuple)
    def _(value: Any, _context: Any) -> _Reference:
        return _Reference(types.NamedTuple([typeof(field) for field in value], named_tuple))

    return named_tuple


@register_model(_Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@unbox(_Reference)
def _put_on_stack(kind: _Reference, value: Any, call: Any) -> NativeValue:
    """The copy lasts as long as the call from Python. Kernels count no references to release."""
    fields = call.unbox(kind.target, value)
    pointer = cgutils.alloca_once_value(call.builder, fields.value)
    return NativeValue(pointer, fields.is_error, fields.cleanup)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:  # type: ignore[override]
        return dict(zip(kind.target.fields, kind.target, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    place = kind.target.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, place))
    return impl_ret_borrowed(context, builder, kind.target[place], field)
