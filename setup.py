"""Put the rules manual into the built package, because the workbench's form takes its help texts from it."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithManual(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            self.copy_file("docs/rules.md", str(Path(self.build_lib, "gtfscrew", "rules", "manual.md")))


setup(cmdclass={"build_py": BuildWithManual})
