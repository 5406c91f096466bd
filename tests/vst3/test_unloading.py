import subprocess
import sys

import pytest
from hosts import TARGET

UNLOAD = """
import _ctypes, ctypes, sys
_ctypes.dlclose(ctypes.CDLL(sys.argv[1])._handle)
print(sys.argv[1] in open("/proc/self/maps").read())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the linker flag is for Linux")
def test_libraries_stay_mapped_for_the_destructors_of_host_threads():
    libraries = [path.resolve() for path in (TARGET / "bundled").glob("*.clap")]
    assert libraries
    for library in libraries:
        assert subprocess.check_output([sys.executable, "-c", UNLOAD, library], text=True) == "True\n"
