"""The cffi recipe for the extension `aad._binding._core`. setup.py runs it."""

from pathlib import Path

from cffi import FFI

SOURCES = Path("csrc")
FLAGS = [
    "-std=gnu11",
    "-O3",
    "-g0",
    "-fvisibility=hidden",
    "-ffp-contract=off",  # a * b + c rounds twice, as in Python, unless the code asks for an FMA
    "-fno-math-errno",  # these two change no result; they let sqrt and comparisons vectorise
    "-fno-trapping-math",
]

header = (SOURCES / "aad.h").read_text()
builder = FFI()
builder.cdef(header.split("/* cffi: begin */")[1].split("/* cffi: end */")[0])
builder.set_source(
    "aad._binding._core",
    '#include "aad.h"',
    sources=sorted(map(str, SOURCES.rglob("*.c"))),
    depends=sorted(map(str, SOURCES.rglob("*.h"))),
    include_dirs=[str(SOURCES)],
    libraries=["m"],
    extra_compile_args=FLAGS,
)
