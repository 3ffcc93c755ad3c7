"""The cffi recipe for the extension `aad._binding._core`. setup.py runs it."""

import hashlib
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
    # GCC 12 can rewrite a loop's store as 0 + offset, take that for a null access, and drop it.
    "-fno-delete-null-pointer-checks",
]

BEGIN, END = "/* cffi: begin */", "/* cffi: end */"

# Python may call whatever a header declares between the two markers.
headers = [path for path in sorted(SOURCES.rglob("*.h")) if BEGIN in path.read_text()]
# A worker refuses a program from a core with other sources.
code = b"".join(path.read_bytes() for path in sorted(SOURCES.rglob("*.[ch]")))
fingerprint = f"#define AAD_FINGERPRINT 0x{hashlib.sha256(code).hexdigest()[:15]}LL\n"
builder = FFI()
builder.cdef("#define AAD_FINGERPRINT ...")
for header in headers:
    builder.cdef(header.read_text().split(BEGIN)[1].split(END)[0])
builder.set_source(
    "aad._binding._core",
    fingerprint + "".join(f'#include "{header.relative_to(SOURCES)}"\n' for header in headers),
    sources=sorted(map(str, SOURCES.rglob("*.c"))),
    depends=sorted(map(str, SOURCES.rglob("*.h"))),
    include_dirs=[str(SOURCES)],
    define_macros=[("Py_LIMITED_API", "0x030A0000")],
    libraries=["m"],
    extra_compile_args=FLAGS,
)
