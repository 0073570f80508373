"""Side-by-side benchmarks: ``python -m tests.benchmarks [section ...] [--quick] [--json FILE]``.

A section is a module of this package whose name has no leading underscore. It defines
``run(options: Options) -> Iterable[Table]``, with the tools of ``_harness``.
"""
