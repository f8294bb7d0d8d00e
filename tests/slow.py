import os

import pytest

only_deep = pytest.mark.skipif(
    os.environ.get("HYPOTHESIS_PROFILE") != "deep", reason="slow; set HYPOTHESIS_PROFILE=deep"
)
