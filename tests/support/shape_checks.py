"""Checks the shapes that the source annotates, as in `Float[Array, "n D"]`, while the tests run.

Once a module of `jes` has been executed, its functions and methods are replaced by versions that
check their arguments and results. Compiled functions are left alone, since numba calls those.
A check costs more than many a function, so in each test only a function's first calls are checked.
"""

import ast
import inspect
import sys
import typing
from collections import Counter
from functools import cache, wraps
from importlib.machinery import SourceFileLoader

from beartype import BeartypeConf, beartype
from jaxtyping import jaxtyped

COMPILED = {"compiled", "compiled_in_order", "inlined"}
CHECKED_CALLS = 8
calls = Counter()  # By function, in the present test.


def install():
    sys.meta_path.insert(0, CheckingFinder())


class CheckingFinder:
    def find_spec(self, name, path=None, target=None):
        if not name.startswith("jes."):
            return None
        others = (finder for finder in sys.meta_path if finder is not self)
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec is not None and type(spec.loader) is SourceFileLoader:
            spec.loader = CheckingLoader(name, spec.origin)
        return spec


class CheckingLoader(SourceFileLoader):
    def exec_module(self, module):
        super().exec_module(module)
        check_definitions(module, ast.parse(self.get_source(module.__name__)))


def check_definitions(owner, definition):
    """Replace the functions of a module or a class, whose syntax tree is `definition`."""
    for node in definition.body:
        if isinstance(node, ast.ClassDef):
            check_definitions(getattr(owner, node.name), node)
        elif isinstance(node, ast.FunctionDef) and not is_compiled(node):
            member = vars(owner).get(node.name)
            if isinstance(member, property) and member.fset is None:
                setattr(owner, node.name, property(checked(member.fget)))
            elif inspect.isfunction(member) and not node.decorator_list:
                setattr(owner, node.name, checked(member))


def is_compiled(node):
    return any(ast.unparse(decorator) in COMPILED for decorator in node.decorator_list)


def checked(function):
    """The function with checks of the annotations that hold a shape, and of no others."""
    shapes = {name: kind for name, kind in function.__annotations__.items() if has_shape(kind)}
    if not shapes or inspect.isgeneratorfunction(function):
        return function

    @wraps(function)
    def wrapper(*args, **kwargs):
        calls[function] += 1
        if calls[function] > CHECKED_CALLS:
            return function(*args, **kwargs)
        return with_checks()(*args, **kwargs)

    with_checks = cache(lambda: checker_of(function, shapes))
    return wrapper


def checker_of(function, shapes):
    signature = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=shapes.get(name, parameter.empty))
        for name, parameter in signature.parameters.items()
    ]

    def shapes_only(*args, **kwargs):
        return function(*args, **kwargs)

    shapes_only.__name__, shapes_only.__qualname__ = function.__name__, function.__qualname__
    shapes_only.__module__, shapes_only.__annotations__ = function.__module__, shapes
    shapes_only.__signature__ = inspect.Signature(
        parameters, return_annotation=shapes.get("return", signature.empty)
    )
    checker = beartype(conf=BeartypeConf(is_pep484_tower=True, is_random=False))
    return jaxtyped(typechecker=checker)(shapes_only)


def has_shape(annotation):
    if typing.get_origin(annotation) is not None:
        return any(has_shape(argument) for argument in typing.get_args(annotation))
    return hasattr(annotation, "dim_str")
