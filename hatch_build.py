"""Adds the compiled kernel to a wheel. Without a working compiler the wheel is pure Python."""

import runpy
import shutil
import sysconfig
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

FOLDER = "exactqueue/markov/kernel"


class KernelHook(BuildHookInterface):
    def initialize(self, version, build_data):
        compiling = runpy.run_path(str(Path(self.root, FOLDER, "compiling.py")))
        self._scratch, library = tempfile.mkdtemp(), compiling["LIBRARY"]
        target = library if version == "editable" else Path(self._scratch, library.name)
        if reason := compiling["compile_kernel"](target):
            self.app.display_warning(f"Going on without the compiled kernel: {reason}")
        elif version != "editable":
            build_data["force_include"][str(target)] = f"{FOLDER}/{library.name}"
            build_data["pure_python"] = False
            build_data["tag"] = "py3-none-" + compiling["platform_tag"](sysconfig.get_platform())

    def finalize(self, version, build_data, artifact_path):
        shutil.rmtree(self._scratch, ignore_errors=True)
