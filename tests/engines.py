"""Play one plan once, with nothing kept from an earlier run."""

from sim.control.evaluator import Evaluator


def run_twin(scenario, plan, draws):
    return Evaluator(scenario).run(scenario, plan, draws, "fast")


def run_simpy(scenario, plan, draws):
    return Evaluator(scenario).run(scenario, plan, draws, "simpy")


def twin_figures(scenario, plan, draws):
    return Evaluator(scenario).figures(scenario, plan, draws)
