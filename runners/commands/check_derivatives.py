"""`check-derivatives`."""

from pathlib import Path

from ..config.loading import load_all
from ..config.plan import Run
from ..derivatives import check_derivatives
from ..execution import memory
from ..execution.batch import plan
from ..execution.instances import build_problem, start_of
from ..execution.options import Options
from ..user_code import user_files


def check_problems(configs: list[Path], options: Options) -> int:
    failed, traced = False, {""}
    instances: dict[tuple[str, str, int | None], Run] = {}
    for run in plan(load_all(configs), options):
        name = f"{run.problem_name} {run.variant}".strip()
        instances.setdefault((run.experiment, name, run.n), run)
    for (experiment, name, _), run in instances.items():
        memory.require_room([run], limit_gb=options.memory)
        try:
            problem = build_problem(run)
            x0 = start_of(run, problem)
            checks = check_derivatives(problem, x0)
        except Exception as error:  # the user's own code, most likely
            cause, frames = user_files.describe(error, run.folder)
            print(f"{experiment}: {name}: ERROR {cause}")
            if frames not in traced:
                print(frames)
            traced.add(frames)
            failed = True
            continue
        for f in checks:
            detail = f"relative error {f.error:.1e} at {f.where}"
            print(f"{experiment}: {name} n={x0.size} {f.what}: {f.verdict} ({detail})")
            failed |= f.verdict == "WRONG"
        if not checks:
            print(f"{experiment}: {name} supplies no derivatives to check")
    return 1 if failed else 0
