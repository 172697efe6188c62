"""import-linter checks the layers. This checks the files within them."""

import grimp
import networkx


def test_no_files_import_each_other_by_any_path():
    imports = grimp.build_graph("moco", "moco_algorithms", "moco_problems", cache_dir=None)
    graph = networkx.DiGraph({module: imports.find_modules_directly_imported_by(module) for module in imports.modules})
    assert graph.has_edge("moco.solver", "moco.result")
    assert [sorted(files) for files in networkx.strongly_connected_components(graph) if len(files) > 1] == []
