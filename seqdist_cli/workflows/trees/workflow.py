"""The steps of `tree`, in their order."""

from collections.abc import Callable

from seqdist_cli.engine.context import Context
from seqdist_cli.readers.text import refuse_standard_input_twice
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.trees.building import from_matrix, from_sequences, from_tree
from seqdist_cli.workflows.trees.finishing import Finish, finished, plan_finish
from seqdist_cli.workflows.trees.loading import GivenMatrix, TreeInput, find_tree_input, opened
from seqdist_cli.workflows.trees.request import TreeRequest, TreeResult


class TreeWorkflow:
    """Making one only finds the inputs, so that the outputs can be checked before any work."""

    def __init__(self, request: TreeRequest, context: Context) -> None:
        self._request, self._context = request, context
        self._found = find_tree_input(request, context)
        paths = [self._found] if isinstance(self._found, str) else self._found.paths
        self.paths = [*paths, *filter(None, [request.finish.names_map]), *request.options.paths]
        refuse_standard_input_twice(self.paths)

    def run(self, check_size: Callable[[int], None] | None = None) -> TreeResult:
        """`check_size` may refuse the number of taxa, and is asked before the work."""
        with opened(self._found, self._request, self._context) as loaded:
            return tree_of(loaded, self._request, self._context, check_size)


def tree_of(
    loaded: TreeInput,
    request: TreeRequest,
    context: Context,
    check_size: Callable[[int], None] | None = None,
) -> TreeResult:
    finish: Finish | None = None

    def check(names: list[str]) -> None:
        nonlocal finish
        if check_size:
            check_size(len(names))
        # The map is read only once the names are known: in a pipeline, `matrix` is writing it.
        finish = finish or plan_finish(names, request.finish, context)

    if isinstance(loaded, Inputs):
        result = from_sequences(loaded, request, check, context)
    elif isinstance(loaded, GivenMatrix):
        result = from_matrix(loaded, request, check, context)
    else:
        result = from_tree(loaded, request, context)
        check([leaf.name for leaf in loaded.leaves])
    assert finish
    return finished(result, finish)
