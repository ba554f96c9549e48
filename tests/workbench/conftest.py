import pytest

from support import workbench


@pytest.fixture
def client(tmp_path):
    """Of a workbench on the default store, which need not exist yet."""
    with workbench.in_this_process(None, tmp_path) as client:
        yield client
