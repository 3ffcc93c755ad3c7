"""What pyproject.toml cannot say: the C extension, the wheel's tag and the examples' place."""

import os
from concurrent.futures import ThreadPoolExecutor

from setuptools import find_packages, setup
from setuptools.command.build_ext import build_ext


class ParallelBuild(build_ext):
    """setuptools compiles an extension's files one at a time. This gives each core a file."""

    def build_extension(self, ext):
        compile_files = self.compiler.compile

        def compile_in_parallel(sources, **options):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                each = pool.map(lambda source: compile_files([source], **options), sources)
                return [path for objects in each for path in objects]

        self.compiler.compile = compile_in_parallel
        try:
            super().build_extension(ext)
        finally:
            self.compiler.compile = compile_files


setup(
    packages=[*find_packages(include=["aad*", "pricers*", "calibration*"]), "aad_cli._examples"],
    package_dir={"aad_cli._examples": "examples"},
    cffi_modules=["csrc/build.py:builder"],
    options={"bdist_wheel": {"py_limited_api": "cp310"}},  # as in csrc/build.py
    cmdclass={"build_ext": ParallelBuild},
)
