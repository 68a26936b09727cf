"""The CP-SAT side of agile_cpsat, in a process of its own: a job on standard input, the result as JSON."""

import json
import sys

from ortools.sat.python import cp_model


def main() -> None:
    job = json.load(sys.stdin)
    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in job["request"]]
    for clique in job["cliques"]:
        model.add_at_most_one(taken[point] for point in clique)
    rewards = [job["reward"][request] for request in job["request"]]
    model.maximize(cp_model.LinearExpr.weighted_sum(taken, rewards))
    hint = set(job["hint"])
    for point, variable in enumerate(taken):
        model.add_hint(variable, point in hint)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = job["seconds"]
    solver.parameters.num_workers = job["workers"]
    solver.parameters.cp_model_presolve = job["presolve"]
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        sys.exit("CP-SAT found no plan.")
    json.dump({"objective": solver.objective_value, "bound": solver.best_objective_bound}, sys.stdout)


if __name__ == "__main__":
    main()
