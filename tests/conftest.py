import pytest

from hyblast.kernels.simd import families


@pytest.fixture(params=families())
def family(request, monkeypatch):
    """Run a test once with each family of vector kernels that this processor has."""
    monkeypatch.setenv("HYBLAST_SIMD", request.param)
    return request.param
