"""The course's runner. The lessons and the solutions are in examples/course.

material.py, notebooks.py   what `aad course start` writes
pictures.py                 the lessons' pictures, which it draws
running.py                  checking a notebook from within
submissions.py              finding and reading students' files
runs.py, keeper.py          a limited process for each of them
judging/                    what happens in that process
checks/                     what each exercise must do
"""
