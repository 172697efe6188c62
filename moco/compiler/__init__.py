"""Compiles a loop together with the kernels of the objects that it works on, and keeps the result on disk.

marks      `@kernel` and `State`, all that a plugin sees
bytecode   what a function's code consists of and reads; a study's fingerprints use it too
recipes    a kernel's code with everything that it reads, and its digest
layouts    which fields and methods of an object compiled code sees
blocks     those fields packed in memory
clones, linking, numba_types, numba_fields, numba_calls, numba_slices, machine_code, overloads, generators
           the only modules that import numba, and the only users of its private names
stores     where machine code is kept: in the user's `cache`, and in `shipped` for the `baseline` processor
binding    puts these together
"""
