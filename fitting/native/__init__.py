"""The compiled part of the solver.

`lowering` turns a model's equations into a kernel: SIMD code that sums the normal equations over a
curve. `linear`, `descent` and `race` are plain Python that calls any such kernel through its
address; `translation` turns them into LLVM's language, and says which Python they may use.
`machine_code` compiles both, and keeps the result on disk.
"""
