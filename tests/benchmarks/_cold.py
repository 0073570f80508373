"""Answer one symbolic question in this fresh process, and print the answer and the seconds.

It reads ``{"tool", "dim", "bivector", "field"}`` as JSON. Imports are not timed. It is a plain
script, because SageMath runs it from an environment of its own.
"""

import json
import sys
import time


def poissonsym():
    import poissonsym as ps

    def answer(dim, bivector, field):
        structure = ps.PoissonStructure(ps.Chart(dim), bivector, check=False)
        return structure.is_cocycle(field) if field else structure.is_poisson()

    return answer


def poissongeometry():
    from poisson.poisson import PoissonGeometry

    def answer(dim, bivector, field):
        geometry = PoissonGeometry(dim)
        if field:
            return geometry.is_poisson_vf(bivector, field)
        return geometry.is_poisson_bivector(bivector)

    return answer


def sage():
    from passagemath_symbolics import SR, Manifold

    SR("sin(t)^2 + cos(t)^2").simplify_full()  # Starts Maxima, which counts as an import.

    def answer(dim, bivector, field):
        space = Manifold(dim, "M", start_index=1)
        space.chart(" ".join(f"x{i}" for i in range(1, dim + 1)))

        def read(entries):
            tensor = space.multivector_field(len(next(iter(entries))))
            for key, text in entries.items():
                tensor[key] = SR(text.replace("**", "^"))
            return tensor

        structure = read(bivector)
        return structure.bracket(read(field) if field else structure) == 0

    return answer


def sympify():
    import sympy

    return lambda dim, bivector, field: bool([sympy.sympify(text) for text in bivector.values()])


if __name__ == "__main__":
    task = json.load(sys.stdin)
    tools = {tool.__name__: tool for tool in (poissonsym, poissongeometry, sage, sympify)}
    answer = tools[task["tool"]]()
    fields = [{tuple(key): text for key, text in task[name]} for name in ("bivector", "field")]
    start = time.perf_counter()
    result = bool(answer(task["dim"], *fields))
    print(json.dumps([result, time.perf_counter() - start]))
