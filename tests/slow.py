import os

import pytest

IS_DEEP = os.environ.get("HYPOTHESIS_PROFILE") == "deep"
only_deep = pytest.mark.skipif(not IS_DEEP, reason="slow; set HYPOTHESIS_PROFILE=deep")
