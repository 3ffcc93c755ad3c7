"""What pyproject.toml cannot say: the C extension, and the examples' place in the wheel."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["aad*", "pricers*", "calibration*"]), "aad_cli._examples"],
    package_dir={"aad_cli._examples": "examples"},
    cffi_modules=["csrc/build.py:builder"],
)
