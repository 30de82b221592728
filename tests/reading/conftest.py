import pytest

from jtgraph.model.errors import naming_flags


@pytest.fixture(autouse=True)
def _flags_in_messages(request):
    """These tests quote advice as the command line gives it, unless they are about keywords."""
    if "keyword" in request.node.name:
        yield
        return
    with naming_flags():
        yield
