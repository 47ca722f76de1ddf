"""A contract type for import-linter, which pyproject.toml uses."""

from graphlib import CycleError, TopologicalSorter

from importlinter import Contract, ContractCheck, output


class AcyclicModules(Contract):
    """No module imports itself through others.

    The built-in `acyclic_siblings` misses a cycle through a package's `__init__.py`.
    """

    def check(self, graph, verbose):
        importers = {
            m: graph.find_modules_that_directly_import(m) for m in graph.modules
        }
        try:
            TopologicalSorter(importers).prepare()
        except CycleError as error:
            return ContractCheck(kept=False, metadata={"cycle": error.args[1]})
        return ContractCheck(kept=True)

    def render_broken_contract(self, check):
        output.print_error(" -> ".join(check.metadata["cycle"]))
